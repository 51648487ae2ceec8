#include "analysis/theory/mean_field/general_newton.hpp"

#include <algorithm>
#include <cmath>

namespace popfield::theory {
namespace {

/// F_a/phi_a = 0 and the conservation laws, to first order in log phi. Each row is divided by the size of its terms.
struct ScaledEquations {
  ScaledEquations(const Network& network, const std::vector<Vector>& laws, const Vector& density, Negatives negatives)
      : residual(network.size() + laws.size(), 0.0), gradient(zero_matrix(residual.size(), network.size())) {
    const std::size_t n = network.size();
    Vector gross(residual.size(), 0.0);
    const auto add = [&](double& sum, std::size_t row, double term) {
      sum += term;
      gross[row] += std::abs(term);
    };
    for (const Channel& channel : network.reactions) {
      const double events = channel.flux(density, negatives);
      for (std::size_t a = 0; a < n; ++a) add(residual[a], a, channel.change(a) * events);
      for (std::size_t b = 0; b < n; ++b) {
        if (density[b] == 0) continue;
        const double response = channel.slope(density, b, negatives) * density[b];
        for (std::size_t a = 0; a < n; ++a) add(gradient(a, b), a, channel.change(a) * response);
      }
    }
    for (std::size_t a = 0; a < n; ++a) {
      if (density[a] > 0) gradient(a, a) -= residual[a];
      for (std::size_t law = 0; law < laws.size(); ++law) {
        gradient(n + law, a) = laws[law][a] * density[a];
        add(residual[n + law], n + law, laws[law][a] * density[a]);
        add(residual[n + law], n + law, -laws[law][a] * network.initial[a]);
      }
    }
    for (std::size_t row = 0; row < residual.size(); ++row) {
      finite = finite && std::isfinite(gross[row]);
      if (gross[row] == 0) continue;
      residual[row] /= gross[row];
      for (std::size_t b = 0; b < n; ++b) gradient(row, b) /= gross[row];
    }
  }

  bool hold() const {
    return finite && std::ranges::all_of(residual, [](double value) { return std::abs(value) < 1e-12; });
  }

  Vector residual;
  Matrix gradient;
  bool finite = true;
};

std::optional<FixedPoint> iterate_per_capita(const Network& network, const std::vector<Vector>& laws, Vector density,
                                             Negatives negatives) {
  constexpr int max_iterations = 80;
  const auto present = static_cast<std::size_t>(std::ranges::count(support_of(density), true));
  double max_log_step = 2;
  for (int iteration = 0; iteration < max_iterations; ++iteration) {
    const ScaledEquations equations(network, laws, density, negatives);
    if (!equations.finite) break;
    const LeastSquares step = solve_least_squares(equations.gradient, equations.residual, 1e-9);
    const double length = largest_magnitude(step.solution);
    if (!equations.hold() && length < 1e-14) break;
    const double damping = length > max_log_step ? max_log_step / length : 1;
    max_log_step *= 0.96;  // A fixed limit would let the steps cycle across a saturating formula.
    for (std::size_t a = 0; a < density.size(); ++a) density[a] *= std::exp(-damping * step.solution[a]);
    if (equations.hold() && length < 1e-5) return FixedPoint{density, step.rank < present};
  }
  return std::nullopt;
}

}  // namespace

std::optional<FixedPoint> general_newton(const Network& network, const Vector& guess) {
  const std::vector<Vector> laws = network.conservation_laws();
  for (const Negatives negatives : {Negatives::count_as_zero, Negatives::keep_sign}) {
    if (negatives == Negatives::keep_sign && !network.has_formulas()) break;
    auto point = iterate_per_capita(network, laws, guess, negatives);
    if (!point || !ScaledEquations(network, laws, point->density, Negatives::count_as_zero).hold()) continue;
    const double taken = network.filling(point->density);
    if (taken > 1 + 1e-11) continue;
    if (taken > 1 - 1e-11) {
      for (double& density : point->density) density /= taken;
    }
    return point;
  }
  return std::nullopt;
}

}  // namespace popfield::theory
