#pragma once

#include <algorithm>
#include <span>
#include <vector>

#include "lattice/domain/pieces.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// A part of the lattice, cut into blocks of sites along some axes and whole along the others.
class CellGrid {
 public:
  /// With `block` sites to a cell along each of the `axes`.
  CellGrid(const Box& region, std::vector<int> axes, const std::vector<Index>& block);

  const std::vector<int>& axes() const { return axes_; }
  Index size() const { return cells_.sites(); }
  Index block(int axis) const { return block_[axis]; }
  /// Of the cells along an axis, as coordinates of sites.
  std::vector<double> centres(int axis) const;
  /// Cells are numbered in row-major order.
  Box sites_of(Index cell) const;

  /// Adds the values on a piece of the lattice, in row-major order, to the sums of their cells.
  template <typename Value, typename Sum>
  void add(const Box& piece, const std::vector<Value>& values, std::span<Sum> sums) const {
    const Box common = piece.intersection(region_);
    if (common.empty()) return;
    for_each_axis_line(common, {0, common.sites()}, [&](const Point& site, int axis, SiteRange line) {
      const Index step = piece.stride(axis);
      Index next = piece.index_of(site);
      Index cell = cell_of(site);
      for (Index done = 0; done < line.size; cell += cells_.stride(axis)) {
        const Index room = block_[axis] - (site[axis] + done - region_.lower[axis]) % block_[axis];
        Sum sum = 0;
        for (const Index end = std::min(done + room, line.size); done < end; ++done, next += step) sum += values[next];
        sums[cell] += sum;
      }
    });
  }

 private:
  Index cell_of(const Point& site) const;

  Box region_;
  std::vector<int> axes_;
  Point block_{};
  Box cells_;
};

/// A profile along each axis that is longer than a site, and then, if there are two, a map of the first two. The more
/// `layers` are to be kept on them, the coarser they are.
std::vector<CellGrid> grids_for(const Lattice& lattice, std::size_t layers);

/// One cell of the sites at a wall.
CellGrid grid_of_wall(const Lattice& lattice, int direction);

}  // namespace popfield::measure
