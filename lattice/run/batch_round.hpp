#pragma once

#include "lattice/run/run_state.hpp"

namespace popfield::inline run {

/// Collective. Each group runs its share of some replicas from start to end, keeps them in memory, and writes them all
/// at once.
void run_batch(RunState& state, Span round);

}  // namespace popfield::inline run
