#pragma once

#include <cstddef>
#include <optional>
#include <string>

#include "analysis/measure/regime/cycle.hpp"
#include "analysis/measure/regime/history.hpp"
#include "analysis/measure/regime/regime_name.hpp"
#include "analysis/measure/regime/switching.hpp"

namespace popfield::measure {

/// What the snapshots and the recorded fronts show.
struct SpatialEvidence {
  struct Front {
    std::size_t species = 0;
    double until = 0;  ///< It travelled at a steady speed up to this time.
  };

  std::optional<Front> front;
  bool coarsens = false;
  bool shows_pattern = false;
};

/// The regime, and what was measured to establish it.
struct Diagnosis {
  Regime regime = Regime::unclear;
  std::string sentence;  ///< Says it to the user, with the evidence.
  std::optional<Cycle> cycle = {};
  std::optional<Switching> switching = {};
  bool replicas_die_off = false;  ///< Most of those alive after the transient are lost by the end.
  bool totals_drift = false;      ///< Of a pattern, as they do while its defects heal.
  bool repeats = false;           ///< Of a driven run: it has settled into a state that repeats with the drive.

  /// Whether a mean over the times after the transient describes the run.
  bool has_settled() const {
    return (keeps_one_state(regime) && !totals_drift) || regime == Regime::limit_cycle || regime == Regime::switching ||
           repeats;
  }
};

/// From the data, and the model's drive.
Diagnosis diagnose(const std::optional<History>& history, const SpatialEvidence& spatial);

}  // namespace popfield::measure
