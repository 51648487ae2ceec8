#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace popfield::inline model {

inline constexpr int max_dimensions = 6;

using Index = std::int64_t;
using Point = std::array<Index, max_dimensions>;

/// The sites with lower <= x < upper on every axis. An axis beyond the lattice's own spans [0, 1).
struct Box {
  Point lower{};
  Point upper{1, 1, 1, 1, 1, 1};

  static Box of_site(const Point& site) {
    Box box{site, site};
    for (Index& end : box.upper) ++end;
    return box;
  }

  bool operator==(const Box&) const = default;

  Index length(int axis) const { return std::max<Index>(upper[axis] - lower[axis], 0); }

  Index sites() const { return length(0) * stride(0); }

  bool empty() const { return sites() == 0; }

  /// Distance in row-major order between neighbours along `axis`.
  Index stride(int axis) const {
    Index product = 1;
    for (int later = axis + 1; later < max_dimensions; ++later) product *= length(later);
    return product;
  }

  bool contains(const Point& point) const {
    for (int axis = 0; axis < max_dimensions; ++axis) {
      if (point[axis] < lower[axis] || point[axis] >= upper[axis]) return false;
    }
    return true;
  }

  /// Row-major position of a point of the box.
  Index index_of(const Point& point) const {
    Index index = 0;
    for (int axis = 0; axis < max_dimensions; ++axis) index = index * length(axis) + point[axis] - lower[axis];
    return index;
  }

  Point point_at(Index index) const {
    Point point = lower;
    for (int axis = max_dimensions - 1; axis >= 0 && index > 0; --axis) {
      if (length(axis) <= 1) continue;
      point[axis] += index % length(axis);
      index /= length(axis);
    }
    return point;
  }

  Box intersection(const Box& other) const {
    Box common;
    for (int axis = 0; axis < max_dimensions; ++axis) {
      common.lower[axis] = std::max(lower[axis], other.lower[axis]);
      common.upper[axis] = std::min(upper[axis], other.upper[axis]);
    }
    return common;
  }

  /// Moves to the next point in row-major order. After the last it returns false, back at `lower`.
  bool advance(Point& point) const {
    for (int axis = max_dimensions - 1; axis >= 0; --axis) {
      if (++point[axis] < upper[axis]) return true;
      point[axis] = lower[axis];
    }
    return false;
  }

  /// Calls visit(point) for every site, in row-major order.
  template <typename Visit>
  void for_each(const Visit& visit) const {
    if (empty()) return;
    Point point = lower;
    do {
      visit(point);
    } while (advance(point));
  }
};

}  // namespace popfield::inline model
