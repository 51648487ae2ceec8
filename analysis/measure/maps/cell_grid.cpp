#include "analysis/measure/maps/cell_grid.hpp"

#include <utility>

namespace popfield::measure {
namespace {

Index cells_along(Index length, Index block) { return (length + block - 1) / block; }

}  // namespace

CellGrid::CellGrid(const Box& region, std::vector<int> axes, const std::vector<Index>& block)
    : region_(region), axes_(std::move(axes)) {
  for (int axis = 0; axis < max_dimensions; ++axis) block_[axis] = region.length(axis);
  for (std::size_t i = 0; i < axes_.size(); ++i) {
    block_[axes_[i]] = block[i];
    cells_.upper[axes_[i]] = cells_along(region.length(axes_[i]), block[i]);
  }
}

std::vector<double> CellGrid::centres(int axis) const {
  std::vector<double> centres;
  for (Index i = 0; i < cells_.length(axis); ++i) {
    const Box sites = sites_of(i * cells_.stride(axis));
    centres.push_back(static_cast<double>(sites.lower[axis] + sites.upper[axis] - 1) / 2);
  }
  return centres;
}

Box CellGrid::sites_of(Index cell) const {
  const Point place = cells_.point_at(cell);
  Box sites;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    sites.lower[axis] = region_.lower[axis] + place[axis] * block_[axis];
    sites.upper[axis] = std::min(sites.lower[axis] + block_[axis], region_.upper[axis]);
  }
  return sites;
}

Index CellGrid::cell_of(const Point& site) const {
  Point place{};
  for (const int axis : axes_) place[axis] = (site[axis] - region_.lower[axis]) / block_[axis];
  return cells_.index_of(place);
}

std::vector<CellGrid> grids_for(const Lattice& lattice, std::size_t layers) {
  const Index share = std::clamp<Index>(32768 / static_cast<Index>(layers), 64, 16384);
  std::vector<CellGrid> grids;
  std::vector<int> axes;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    if (lattice.shape[axis] == 1) continue;
    axes.push_back(axis);
    grids.push_back({lattice.box(), {axis}, {cells_along(lattice.shape[axis], std::min<Index>(share, 1024))}});
  }
  if (axes.size() < 2) return grids;
  axes.resize(2);
  // Cells are square, but for a strip that is thinner than one.
  const Index rows = lattice.shape[axes[0]];
  const Index columns = lattice.shape[axes[1]];
  Index side = 1;
  while (cells_along(rows, side) * cells_along(columns, side) > share) side += 1 + side / 64;
  grids.push_back({lattice.box(), axes, {std::min(side, rows), std::min(side, columns)}});
  return grids;
}

CellGrid grid_of_wall(const Lattice& lattice, int direction) {
  const int axis = direction / 2;
  Box layer = lattice.box();
  layer.lower[axis] = direction % 2 == 0 ? 0 : lattice.shape[axis] - 1;
  layer.upper[axis] = layer.lower[axis] + 1;
  return {layer, {}, {}};
}

}  // namespace popfield::measure
