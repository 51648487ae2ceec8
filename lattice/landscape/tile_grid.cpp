#include "lattice/landscape/tile_grid.hpp"

#include <algorithm>

namespace popfield::inline landscape {

TileGrid::TileGrid(const Box& whole) : whole_(whole) {
  constexpr Index most_sites = 1 << 16;
  for (bool grew = true; grew;) {
    grew = false;
    for (int axis = max_dimensions - 1; axis >= 0; --axis) {
      Point longer = edges_;
      longer[axis] = std::min(2 * edges_[axis], whole.length(axis));
      if (longer == edges_ || Box{{}, longer}.sites() > most_sites) continue;
      edges_ = longer;
      grew = true;
    }
  }
  places_ = places_meeting(whole);
}

Box TileGrid::tile(Index number) const {
  const Point place = places_.point_at(number);
  Box box;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    box.lower[axis] = place[axis] * edges_[axis];
    box.upper[axis] = box.lower[axis] + edges_[axis];
  }
  return box.intersection(whole_);
}

Box TileGrid::places_meeting(const Box& box) const {
  if (box.empty()) return box;
  Box places;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    places.lower[axis] = box.lower[axis] / edges_[axis];
    places.upper[axis] = (box.upper[axis] - 1) / edges_[axis] + 1;
  }
  return places;
}

}  // namespace popfield::inline landscape
