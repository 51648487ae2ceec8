#pragma once

#include "analysis/theory/mean_field/steady_states.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Warns if the reported state is stable, but its linear noise comes near the loss of a species, or near an unstable
/// fixed point on the way to another stable one.
void warn_of_escape(const Model& model, const SteadyStates& states, Remarks& remarks);

}  // namespace popfield::theory
