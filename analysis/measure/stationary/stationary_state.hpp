#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/stationary/pole_choice.hpp"

namespace popfield::measure {

/// What a run says of its stationary state. The notes say why a number is missing.
struct StationaryState : ChosenPole {
  double from = 0;                               ///< The time of the first record used.
  std::vector<std::optional<Estimate>> density;  ///< By species.
  std::vector<std::string> notes;
};

/// Drops the records before `from`, or else a transient found in the data. Throws InputError for a time outside the
/// run.
StationaryState measure_stationary_state(const Recording& recording, std::optional<double> from = {});

/// What must stand for a pole that was sought in records too far apart for the frequency that a theory expects.
std::optional<PoleMeasurement> refusal_if_aliased(const Recording& recording, const PoleMeasurement& pole,
                                                  double expected_omega);

}  // namespace popfield::measure
