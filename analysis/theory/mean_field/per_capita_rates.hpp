#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/newton.hpp"

namespace popfield::theory {

/// The equations of a fixed point for any network: F_a/phi_a = 0 and the conservation `laws`, to first order in the
/// log phi of the `present` species. Empty where a term is not finite.
std::optional<LinearisedEquations> per_capita_equations(const Network& network, const std::vector<Vector>& laws,
                                                        const Support& present, const Vector& density,
                                                        Negatives negatives);

}  // namespace popfield::theory
