#include "analysis/theory/fluctuations/linear_noise.hpp"

#include <algorithm>
#include <limits>

namespace popfield::theory {
namespace {

double largest_real_part(const SchurForm& form) {
  double largest = -std::numeric_limits<double>::infinity();
  for (Eigen::Index i = 0; i < form.triangular.rows(); ++i) largest = std::max(largest, form.triangular(i, i).real());
  return largest;
}

}  // namespace

LinearNoise::LinearNoise(const Network& network, const Vector& density, const Lattice& lattice)
    : density_(density),
      waves_(network, density, lattice),
      vertices_(network, density),
      jacobian_(network.jacobian(density)),
      uniform_form_(schur_form(jacobian_)),
      form_at_fixed_totals_(schur_form(with_totals_damped(network, jacobian_, waves_.uniform_mode()))) {}

SchurForm LinearNoise::propagator(const Wave& k) const {
  if (k.eps == 0) return form_at_fixed_totals_;
  const std::optional<double> hop = waves_.common_hop();
  if (!hop) return schur_form(waves_.jacobian_of(k));
  SchurForm form = uniform_form_;
  for (std::size_t a = 0; a < density_.size(); ++a) form.triangular(a, a) -= k.eps * *hop;
  return form;
}

ComplexMatrix LinearNoise::solve_at_fixed_totals(Complex s, ComplexMatrix source, const ComplexVector& mean) const {
  for (std::size_t a = 0; a < mean.size(); ++a) {
    source(a, a) += s * mean[a];
    for (std::size_t b = 0; b < mean.size(); ++b) source(a, b) -= jacobian_(a, b) * mean[b] + mean[a] * jacobian_(b, a);
  }
  ComplexMatrix solution = solve_sylvester(s, form_at_fixed_totals_, form_at_fixed_totals_, source);
  for (std::size_t a = 0; a < mean.size(); ++a) solution(a, a) -= mean[a];
  return solution;
}

std::optional<Matrix> LinearNoise::covariance(const Wave& k, const SchurForm& its_propagator) const {
  const Linearisation& uniform = waves_.uniform_mode();
  if (k.eps == 0 && uniform.stability != Stability::stable) return std::nullopt;
  if (!(largest_real_part(its_propagator) < -1e-14 * uniform.rate_scale)) return std::nullopt;
  const ComplexMatrix noise = to_complex(vertices_.noise(k));
  if (k.eps == 0 && waves_.has_conserved_totals()) {
    return real_parts(solve_at_fixed_totals(0, noise, {density_.begin(), density_.end()}));
  }
  return real_parts(solve_sylvester(0, its_propagator, its_propagator, noise));
}

}  // namespace popfield::theory
