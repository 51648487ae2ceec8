#pragma once

#include <cstddef>
#include <optional>

#include "analysis/measure/regime/census.hpp"

namespace popfield::measure {

/// A lasting rise or fall of the mean over the replicas, between two records.
struct Trend {
  std::size_t from = 0;
  std::size_t to = 0;
  double start = 0;
  double end = 0;

  bool rises() const { return end > start; }
};

/// Whether it may follow a slow power law, as at a critical point, whose drift hides in the noise of any late stretch.
bool keeps_relaxing(const GroupedSeries& series);

/// For a series that is not stationary. Empty if chance could as well have moved it so.
std::optional<Trend> late_trend(const GroupedSeries& series);

}  // namespace popfield::measure
