#pragma once

#include "lattice/exact/clocks/clock_state.hpp"

namespace popfield::exact {

/// Carries out the events up to a time in their order, or until a fault.
void run_clocks(ClockState& state, double until);

}  // namespace popfield::exact
