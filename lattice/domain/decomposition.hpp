#pragma once

#include "lattice/model/model.hpp"

namespace popfield::inline domain {

/// A Cartesian grid of blocks, one for each rank. Blocks differ by at most one site along an axis, and are empty
/// where an axis has more parts than sites.
class Decomposition {
 public:
  /// Chooses the grid with the least work on the busiest rank.
  Decomposition(const Lattice& lattice, int ranks);
  /// `parts` is the number of blocks along each axis.
  Decomposition(const Lattice& lattice, const Point& parts);

  const Lattice& lattice() const { return lattice_; }
  const Box& whole() const { return whole_; }
  int ranks() const { return static_cast<int>(grid_.sites()); }

  /// The blocks' positions; rank r is at grid().point_at(r).
  const Box& grid() const { return grid_; }

  Box block(int rank) const;

  /// A box from the origin that is as long, on every axis, as any block.
  Box largest_block() const;

  /// The first coordinate of a part of an axis; of the part after the last, the length.
  Index part_start(int axis, Index part) const;

  /// The part of an axis that holds a coordinate.
  Index part_of(int axis, Index coordinate) const;

 private:
  Lattice lattice_;
  Box whole_;
  Box grid_;
};

}  // namespace popfield::inline domain
