#include "lattice/domain/pieces.hpp"

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline domain {

Box leading_tile(const Box& box, Index most_sites) {
  POPFIELD_EXPECTS(most_sites >= 1);
  Box tile;
  for (int axis = max_dimensions - 1; axis >= 0; --axis) {
    const Index length = std::max<Index>(box.length(axis), 1);
    tile.upper[axis] = std::clamp<Index>(most_sites, 1, length);
    most_sites /= length;
  }
  return tile;
}

std::vector<Box> contiguous_pieces(const Box& block, const Box& tile) {
  Box tiles;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    if (tile.length(axis) >= block.length(axis)) continue;
    tiles.lower[axis] = block.lower[axis] / tile.length(axis);
    tiles.upper[axis] = (block.upper[axis] - 1) / tile.length(axis) + 1;
  }
  std::vector<Box> pieces;
  if (block.empty()) return pieces;
  tiles.for_each([&](const Point& place) {
    Box piece = block;
    for (int axis = 0; axis < max_dimensions; ++axis) {
      if (tile.length(axis) >= block.length(axis)) continue;
      piece.lower[axis] = place[axis] * tile.length(axis);
      piece.upper[axis] = piece.lower[axis] + tile.length(axis);
    }
    pieces.push_back(piece.intersection(block));
  });
  return pieces;
}

}  // namespace popfield::inline domain
