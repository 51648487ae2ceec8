#pragma once

#include <optional>
#include <span>

#include "lattice/events/watched_condition.hpp"
#include "lattice/exact/well_mixed/watched_site.hpp"

namespace popfield::events {

/// A condition, and its truth when it was last tested.
struct Standing {
  const WatchedCondition* condition = nullptr;
  bool truth = false;
};

/// Counts and times of a well-mixed site within which no condition turns, so that none needs testing.
struct Calm {
  exact::CountLimits counts;
  double until = -1;
  bool ends_in_turn = false;  ///< One turns at the next double after `until`.
};

/// The times to be searched.
struct CalmSpan {
  double after = 0;
  double next_change = 0;  ///< Of the counts.
  double last = 0;
};

/// A condition whose next turn cannot be told.
struct Doubt {
  std::size_t standing = 0;
  double time = 0;
};

/// Makes `calm` one that starts from `point`, as wide as interval arithmetic quickly shows. It has its lengths already.
std::optional<Doubt> find_calm(std::span<const Standing> standings, std::span<const double> point,
                               std::size_t time_argument, const CalmSpan& span, Calm& calm);

}  // namespace popfield::events
