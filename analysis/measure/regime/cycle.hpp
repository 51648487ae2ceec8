#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// An oscillation of the totals that keeps its amplitude.
struct Cycle {
  std::size_t clock = 0;  ///< The species whose rises time it.
  std::size_t cycles = 0;
  Estimate period;
  /// Of the fundamental's line at half height, in angular frequency: the rate at which the phase is forgotten. It may
  /// not be resolved.
  std::optional<Estimate> half_width;
  std::vector<std::optional<Estimate>> mean_density;  ///< By species, over whole cycles.
};

/// Empty unless some total passes from low to high at regular intervals, from the record `first` to the end. An
/// oscillation that noise excites about a stable point fails this, since its amplitude often nears 0.
std::optional<Cycle> find_cycle(const Recording& recording, std::size_t first);

}  // namespace popfield::measure
