#pragma once

#include "lattice/model/base/box.hpp"

namespace popfield::inline landscape {

/// A lattice cut into tiles that are small enough to work on at once. They are nearly cubes, so that an array is as
/// quick to read in either order of its axes. They depend on the lattice's shape alone.
class TileGrid {
 public:
  explicit TileGrid(const Box& whole);

  Index size() const { return places_.sites(); }
  /// Of a tile that the lattice's end does not cut.
  Index edge(int axis) const { return edges_[axis]; }
  Box tile(Index number) const;

  /// Calls visit(number) for each tile that meets a box, in rising order.
  template <typename Visit>
  void for_each_meeting(const Box& box, const Visit& visit) const {
    places_meeting(box).for_each([&](const Point& place) { visit(places_.index_of(place)); });
  }

 private:
  Box places_meeting(const Box& box) const;

  Box whole_, places_;
  Point edges_{1, 1, 1, 1, 1, 1};
};

}  // namespace popfield::inline landscape
