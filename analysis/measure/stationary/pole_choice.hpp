#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/slow_pole.hpp"

namespace popfield::measure {

/// omega, gamma and D, from the estimator that suits the run.
struct ChosenPole {
  PoleMeasurement pole;
  /// What the sums over all slow modes gave, if the run has them. A SlowPole is where `pole` is from.
  std::optional<SlowPoleResult> slow_modes;
  std::vector<std::string> warnings;
  std::vector<std::string> asides;
};

/// For a run that is stationary from the record `first` on. The species that are present are told apart by whether
/// their totals change.
ChosenPole choose_pole(const Recording& recording, std::size_t first, const std::vector<FittedSpecies>& changing,
                       const std::vector<FittedSpecies>& constant);

}  // namespace popfield::measure
