#pragma once

#include <optional>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::exact {

/// By species, with both ends.
struct CountLimits {
  std::vector<Count> least, most;
};

/// What the well-mixed engine offers besides, so that a condition need not be tested after every reaction.
class WatchedSite {
 public:
  WatchedSite() = default;
  virtual ~WatchedSite() = default;
  WatchedSite(const WatchedSite&) = delete;
  WatchedSite& operator=(const WatchedSite&) = delete;

  /// Goes along the trajectory of `advance` up to a time, or to the end of the first instant that takes the counts
  /// beyond the limits. Returns that instant, if there is one.
  virtual std::optional<double> advance_within(const CountLimits& limits, double until) = 0;
};

}  // namespace popfield::exact
