#pragma once

#include <array>
#include <vector>

#include "lattice/domain/region.hpp"
#include "lattice/exact/ticks/tick_source.hpp"

namespace popfield::exact {

/// By axis: the binary logarithm of a tile's length.
using TileBits = std::array<int, max_dimensions>;

/// Trajectories depend on this choice, so it looks at the lattice alone.
TileBits choose_tile_bits(const Lattice& lattice);

struct PlacedTile {
  TilePart tile;
  Box sites;  ///< In the region.
};

/// The parts of tiles that make up a region, by the tiles' numbers. The region's array starts `margin` cells early.
std::vector<PlacedTile> cut_into_tiles(const Region& region, const TileBits& bits, Index margin);

}  // namespace popfield::exact
