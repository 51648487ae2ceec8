#pragma once

#include "lattice/run/run_state.hpp"

namespace popfield::inline run {

/// Collective. Each group runs one replica of a cohort, from its stored state if it has one. All ranks meet several
/// times a second to write, to look for faults and to decide on checkpoints.
void run_stepwise(RunState& state, const Cohort& round);

}  // namespace popfield::inline run
