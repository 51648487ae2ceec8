#include "analysis/theory/numerics/newton.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

bool LinearisedEquations::hold() const {
  return std::ranges::all_of(residual, [](double value) { return std::abs(value) < 1e-12; });
}

std::optional<NewtonRoot> solve_by_newton(
    const std::function<std::optional<LinearisedEquations>(const Vector&)>& equations_at, Vector start,
    NewtonLimits limits) {
  POPFIELD_EXPECTS(limits.longest_step > 0);
  constexpr int max_iterations = 80;
  Vector point = std::move(start);
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const std::optional<LinearisedEquations> equations = equations_at(point);
    if (!equations) break;
    const LeastSquares step = solve_least_squares(equations->gradient, equations->residual, limits.rank_tolerance);
    const double length = largest_magnitude(step.solution);
    const bool solved = equations->hold();
    if (!solved && length < 1e-14) break;
    const double damping = length > limits.longest_step ? limits.longest_step / length : 1;
    limits.longest_step *= limits.shrinkage;
    for (std::size_t i = 0; i < point.size(); ++i) point[i] -= damping * step.solution[i];
    if (solved && length < 1e-5) return NewtonRoot{point, step.rank < point.size()};
  }
  return std::nullopt;
}

}  // namespace popfield::theory
