#include "analysis/theory/fronts/leading_edge.hpp"

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

std::optional<LeadingEdge> find_leading_edge(const Model& model, const Territory& territory, std::size_t axis) {
  if (territory.absent.empty() || !(territory.growth_rate > 0)) return std::nullopt;
  const Dispersion dispersion(Network(model), territory.ahead, without_walls(model.lattice));
  const auto speed = [&](double kappa) {
    Vector wave(axis + 1);
    wave[axis] = kappa;
    const Matrix jacobian = submatrix(dispersion.jacobian_at_imaginary(wave), territory.absent);
    const bool finite = std::ranges::all_of(entries(jacobian), [](double entry) { return std::abs(entry) < 1e100; });
    return finite ? eigenvalues(jacobian).front().real() / kappa : HUGE_VAL;
  };
  constexpr double steepest = 40;
  constexpr double stride = 1.5;
  constexpr int bits = 26;
  double kappa = 1e-7;
  while (kappa < steepest && speed(stride * kappa) < speed(kappa)) kappa *= stride;
  if (kappa >= steepest) return std::nullopt;
  const auto [log_kappa, least] = boost::math::tools::brent_find_minima(
      [&](double x) { return speed(std::exp(x)); }, std::log(kappa / stride), std::log(kappa * stride), bits);
  kappa = std::exp(log_kappa);
  const double step = 1e-3 * kappa;
  return LeadingEdge{least, kappa, (speed(kappa + step) + speed(kappa - step) - 2 * least) / (step * step)};
}

}  // namespace popfield::theory
