#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/regime/diagnosis.hpp"
#include "analysis/measure/stationary/pole_choice.hpp"

namespace popfield::measure {

/// The averages over time that a run's regime allows. The notes say why a number is missing.
struct StationaryState : ChosenPole {
  double from = 0;                               ///< The time of the first record used.
  std::vector<std::optional<Estimate>> density;  ///< By species, over the replicas that survive.
  /// Where some replicas die: by species, over those alive at each time. Else empty.
  std::vector<std::optional<Estimate>> quasi_stationary;
  std::vector<std::string> notes;
};

/// `history` is that of the whole `recording`.
StationaryState measure_stationary_state(const Recording& recording, const std::optional<History>& history,
                                         const Diagnosis& diagnosis, bool with_pole = true);

/// What must stand for a pole that was sought in records too far apart for the frequency that a theory expects.
std::optional<PoleMeasurement> refusal_if_aliased(const Recording& recording, const PoleMeasurement& pole,
                                                  double expected_omega);

}  // namespace popfield::measure
