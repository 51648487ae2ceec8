#pragma once

#include <string>
#include <variant>

#include "lattice/run/plan.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// Why a run does not correlate its slow modes, as a phrase: "the model is well mixed".
struct NoSlowModes {
  std::string reason;
};

/// Which modes a run correlates, how often and over how long a lag. Mean field sets the scales, with room for the real
/// ones to differ.
std::variant<SlowModePlan, NoSlowModes> plan_slow_modes(const RunPlan& run);

/// On a large lattice.
double share_of_modes_below(const Lattice& lattice, double eps);

}  // namespace popfield::measure
