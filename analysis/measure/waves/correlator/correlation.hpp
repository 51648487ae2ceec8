#pragma once

#include "lattice/run/mode_correlator.hpp"
#include "lattice/run/plan.hpp"

namespace popfield::measure {

/// What a run of this plan correlates, and the means to do so.
ModeCorrelation correlation_for(const RunPlan& run);

}  // namespace popfield::measure
