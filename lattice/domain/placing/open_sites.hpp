#pragma once

#include <vector>

#include "lattice/domain/pieces.hpp"
#include "lattice/landscape/landscape.hpp"
#include "lattice/landscape/tile_grid.hpp"

namespace popfield::inline domain {

/// Numbers the open sites of some disjoint boxes, tile by tile. Where the mask is the same in all replicas, the survey
/// has counted those of whole tiles, and only the tiles that a box cuts are read.
class OpenSites {
 public:
  OpenSites(const Model& model, const Landscape& landscape, std::vector<Box> boxes);

  Index size() const { return firsts_.back(); }
  SiteRange numbers_in(Index tile) const { return {firsts_[tile], firsts_[tile + 1] - firsts_[tile]}; }
  /// In the order of their numbers, as positions in the tile.
  std::vector<Index> sites_in(Index tile) const;

 private:
  const Landscape& landscape_;
  TileGrid tiles_;
  std::vector<Box> boxes_;
  std::vector<Index> firsts_;
};

}  // namespace popfield::inline domain
