#pragma once

#include <cstddef>
#include <vector>

#include "analysis/measure/regime/census.hpp"

namespace popfield::measure {

/// A weighted sum of the roots of the totals, along which states may be told apart. The weights have the norm 1, so
/// Poisson's noise has the width 1/2 in it at any count.
struct Coordinate {
  std::vector<double> weights;  ///< By species. The largest is positive.

  std::size_t main_species() const;

  /// As `single_replicas` gives a total.
  GroupedSeries in(const Recording& recording, std::size_t first) const;
};

/// Each species that can both rise and fall, and the direction in which they vary most together.
std::vector<Coordinate> candidate_coordinates(const Recording& recording, std::size_t first);

/// The values about which a coordinate stays, if its distribution has several peaks with valleys between them.
struct Levels {
  std::vector<double> values;  ///< They rise. There is one, if there is no such valley.
  double valley = 1;           ///< The height of the shallowest valley over that of the lower peak beside it.
};

Levels find_levels(const GroupedSeries& replicas);

}  // namespace popfield::measure
