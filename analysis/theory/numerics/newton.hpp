#pragma once

#include <cstddef>
#include <functional>
#include <optional>

#include "analysis/theory/numerics/linear_algebra.hpp"

namespace popfield::theory {

/// Equations to first order about one point. Each is scaled so that its terms are of size 1.
struct LinearisedEquations {
  /// Whether every residual is rounding.
  bool hold() const;

  Vector residual;
  Matrix gradient;
};

struct NewtonLimits {
  double longest_step = 0;    ///< In any one unknown.
  double shrinkage = 1;       ///< The factor on `longest_step` after each iteration.
  double rank_tolerance = 0;  ///< A smaller pivot marks a flat direction.
};

struct NewtonRoot {
  Vector point;
  bool has_flat_direction = false;  ///< Along which the equations go on holding, to first order.
};

/// Newton's method for any number of equations and unknowns, of any rank: each step is the shortest that fits best, so
/// it ends on a continuum of roots near its start. `equations_at` is empty where the search should be given up.
std::optional<NewtonRoot> solve_by_newton(
    const std::function<std::optional<LinearisedEquations>(const Vector&)>& equations_at, Vector start,
    NewtonLimits limits);

}  // namespace popfield::theory
