#pragma once

#include "analysis/theory/mean_field/fixed_points.hpp"

namespace popfield::theory {

/// `refine_fixed_point` for a network whose fluxes are not products of powers. It has to start nearer.
std::optional<FixedPoint> general_newton(const Network& network, const Vector& guess);

}  // namespace popfield::theory
