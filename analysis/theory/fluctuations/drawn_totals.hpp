#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/mean_field/steady_states.hpp"

namespace popfield::theory {

/// Replicas that drew different conserved totals rest at different fixed points. This is the mean of those points,
/// less the point at the mean totals, by the model's species. Like one loop, it is of the order 1/volume.
/// `starts` are densities by replica. Empty if some replica has no such point.
std::optional<Vector> shift_from_drawn_totals(const ReportedState& state, const std::vector<Vector>& starts);

}  // namespace popfield::theory
