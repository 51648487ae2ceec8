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
  /// If set, an independent snapshot with the same mean on each site. The difference of the two, over sqrt(2), has the
  /// correlations about that mean, with no bias and no need to know it.
  decltype(read) read_partner = {};
  double open_share = 1;  ///< Sums over the lattice are per open site.
};

}  // namespace popfield::measure
