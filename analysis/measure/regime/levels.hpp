#pragma once

#include <cstddef>
#include <vector>

#include "analysis/measure/regime/census.hpp"

namespace popfield::measure {

/// The values about which a total stays, if its distribution has several peaks with deep valleys between them.
struct Levels {
  std::vector<double> totals;  ///< They rise. There is one, if there is no such valley.
  double valley = 1;           ///< The height of the shallowest valley over that of the lower peak beside it.
};

Levels find_levels(const GroupedSeries& replicas);

}  // namespace popfield::measure
