#pragma once

#include <string>
#include <utility>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

struct CompletionShares {
  std::vector<std::pair<std::size_t, Estimate>> chi;  ///< By species, of those that can be interrupted.
  std::vector<std::string> notes;
  std::vector<std::string> asides;
};

/// chi = 1 - interruptions/births in the stationary state. Both fluxes are the propensities of the recorded totals,
/// averaged from time `from` on, so the distribution of the delay does not enter. Empty for a model without delays.
CompletionShares measure_completion_shares(const Recording& recording, double from);

}  // namespace popfield::measure
