#pragma once

#include <cmath>
#include <functional>
#include <optional>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

struct SnapshotSource {
  Lattice lattice;  ///< With one to four axes longer than a site.
  std::size_t species = 0;
  Index replicas = 0;
  Index frames = 0;  ///< In each replica, in order of time.
  /// Row-major counts. It may throw InputError on any rank.
  std::function<std::vector<Count>(std::size_t species, Index replica, Index frame, const Box& box)> read;
  std::optional<Box> tile = {};   ///< A snapshot is best read along a grid of these; by default at once.
  double spare_bytes = HUGE_VAL;  ///< On each rank, beyond `correlation_bytes`.
};

}  // namespace popfield::measure
