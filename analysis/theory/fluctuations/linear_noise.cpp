#include "analysis/theory/fluctuations/linear_noise.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace popfield::theory {
namespace {

double largest_real_part(const SchurForm& form) {
  double largest = -std::numeric_limits<double>::infinity();
  for (std::size_t i = 0; i < form.triangular.rows; ++i) largest = std::max(largest, form.triangular(i, i).real());
  return largest;
}

}  // namespace

LinearNoise::LinearNoise(const Network& network, const Vector& density)
    : density_(density),
      hop_(network.hop),
      vertices_(network, density),
      uniform_mode_(linearise(network, density)),
      uniform_form_(schur_form(vertices_.jacobian)) {
  for (const double hop : hop_) {
    fastest_hop_ = std::max(fastest_hop_, hop);
    equal_hops_ = equal_hops_ && hop == hop_.front();
  }
  Matrix damped = vertices_.jacobian;
  const double damping = uniform_mode_.rate_scale > 0 ? uniform_mode_.rate_scale : 1;
  for (const Vector& law : network.conservation_laws()) {
    has_conserved_totals_ = true;
    for (std::size_t a = 0; a < law.size(); ++a) {
      for (std::size_t b = 0; b < law.size(); ++b) damped(a, b) -= damping * law[a] * law[b];
    }
  }
  form_at_fixed_totals_ = schur_form(damped);
}

Matrix LinearNoise::mode_jacobian(double eps) const {
  Matrix jacobian = vertices_.jacobian;
  for (std::size_t a = 0; a < hop_.size(); ++a) jacobian(a, a) -= eps * hop_[a];
  return jacobian;
}

SchurForm LinearNoise::propagator(double eps) const {
  if (eps == 0) return form_at_fixed_totals_;
  if (!equal_hops_) return schur_form(mode_jacobian(eps));
  SchurForm form = uniform_form_;
  for (std::size_t a = 0; a < hop_.size(); ++a) form.triangular(a, a) -= eps * hop_[a];
  return form;
}

double LinearNoise::growth_rate(double eps) const {
  const ComplexVector values = eigenvalues(mode_jacobian(eps));
  return values.empty() ? 0 : values.front().real();
}

std::optional<Eigenmode> LinearNoise::oscillation(double eps) const {
  const Matrix jacobian = mode_jacobian(eps);
  const ComplexVector values = eps == 0 ? uniform_mode_.eigenvalues : eigenvalues(jacobian);
  const auto leading = leading_oscillation(values);
  if (!leading) return std::nullopt;
  const auto coincides = [&](Complex value) { return std::abs(value - *leading) < 1e-7 * leading->imag(); };
  if (std::ranges::count_if(values, coincides) > 1) return std::nullopt;
  Eigenmode mode = eigenmode(schur_form(jacobian), *leading);
  mode.value = *leading;
  return mode;
}

std::optional<double> LinearNoise::diffusivity(double eps) const {
  if (equal_hops_ && leading_oscillation(uniform_mode_.eigenvalues)) return fastest_hop_;
  const auto uniform = oscillation(0);
  const auto wave = oscillation(eps);
  if (!uniform || !wave) return std::nullopt;
  // s0(q) - s0(0) = -eps (l_q D r_0)/(l_q r_0) holds exactly, and loses no digits at small eps.
  Complex weighted = 0;
  Complex overlap = 0;
  for (std::size_t a = 0; a < hop_.size(); ++a) {
    overlap += wave->left[a] * uniform->right[a];
    weighted += wave->left[a] * hop_[a] * uniform->right[a];
  }
  if (std::abs(overlap) < 1e-6) return std::nullopt;  // Another oscillator has become the least damped.
  return (weighted / overlap).real();
}

ComplexMatrix LinearNoise::solve_at_fixed_totals(Complex s, ComplexMatrix source, const ComplexVector& mean) const {
  const Matrix& jacobian = vertices_.jacobian;
  for (std::size_t a = 0; a < mean.size(); ++a) {
    source(a, a) += s * mean[a];
    for (std::size_t b = 0; b < mean.size(); ++b) source(a, b) -= jacobian(a, b) * mean[b] + mean[a] * jacobian(b, a);
  }
  ComplexMatrix solution = solve_sylvester(s, form_at_fixed_totals_, form_at_fixed_totals_, source);
  for (std::size_t a = 0; a < mean.size(); ++a) solution(a, a) -= mean[a];
  return solution;
}

std::optional<Matrix> LinearNoise::covariance(double eps, const SchurForm& its_propagator) const {
  if (eps == 0 && uniform_mode_.stability != Stability::stable) return std::nullopt;
  if (!(largest_real_part(its_propagator) < -1e-14 * uniform_mode_.rate_scale)) return std::nullopt;
  const ComplexMatrix noise(vertices_.noise);
  const ComplexMatrix solution = eps == 0 && has_conserved_totals_
                                     ? solve_at_fixed_totals(0, noise, {density_.begin(), density_.end()})
                                     : solve_sylvester(0, its_propagator, its_propagator, noise);
  return real_parts(solution);
}

Resolution LinearNoise::resolution(int level) const {
  // The summands have poles near eps = -damping/D.
  const ComplexVector& values = uniform_mode_.eigenvalues;
  const double damping = has_conserved_totals_ || values.empty() ? 0 : std::abs(values.front().real());
  return {damping < 2 * fastest_hop_ ? damping / (2 * fastest_hop_) : 1, level};
}

std::optional<FastestMode> fastest_mode(const LinearNoise& noise, const std::vector<Index>& shape) {
  std::optional<FastestMode> fastest;
  for (const QuadratureNode& node : eps_rule(shape, noise.resolution(2))) {
    if (node.at == 0) continue;
    const double rate = noise.growth_rate(node.at);
    if (!fastest || rate > fastest->growth_rate) fastest = {node.at, rate};
  }
  return fastest;
}

}  // namespace popfield::theory
