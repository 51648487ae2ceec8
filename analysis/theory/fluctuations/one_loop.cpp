#include "analysis/theory/fluctuations/one_loop.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// Two levels must agree to `tolerance` of their sum, or of `share_of_bare` times the quantity that it corrects.
struct Accuracy {
  double tolerance = 0;
  double share_of_bare = 0;
};

/// A rule with kernels is a product over the axes, and cannot be refined as far.
Accuracy accuracy_for(const Dispersion& waves) {
  if (waves.has_kernels()) return {1e-6, 1};
  return {1e-9, 1e-3};
}

using SumOnRule = std::function<std::optional<ComplexVector>(const ModeRule&)>;

/// Refines a sum until two levels agree, as measured by the larger of itself and `scale`.
std::optional<ComplexVector> converged(const Dispersion& waves, std::optional<std::size_t> axis,
                                       const SumOnRule& sum_on, double scale) {
  constexpr int finest_level = 7;
  std::optional<ComplexVector> coarse;
  for (int level = 0; level <= finest_level; ++level) {
    const ModeRule rule(waves, level, axis);
    if (rule.is_too_long()) break;
    std::optional<ComplexVector> fine = sum_on(rule);
    if (!fine || rule.is_complete()) return fine;
    if (coarse) {
      double size = scale;
      double change = 0;
      for (std::size_t i = 0; i < fine->size(); ++i) {
        size = std::max(size, std::abs((*fine)[i]));
        change += std::abs((*fine)[i] - (*coarse)[i]);
      }
      if (!std::isfinite(change)) break;
      if (change <= accuracy_for(waves).tolerance * size) return fine;
    }
    coarse = std::move(fine);
  }
  return std::nullopt;
}

/// The eps(q) within which the self-energy is surely analytic: the least gap in its denominators, over D.
double analytic_range(const Dispersion& waves, Complex pole) {
  double gap = waves.rate_scale();
  for (const Complex first : waves.uniform_mode().eigenvalues) {
    if (std::abs(first - pole) > 0) gap = std::min(gap, std::abs(first - pole));
    for (const Complex second : waves.uniform_mode().eigenvalues) gap = std::min(gap, std::abs(pole - first - second));
  }
  return gap / waves.rate_scale();
}

/// Wavenumbers and weights that give (f(q) - f(0))/eps(q) for an even f. Below eps = `least` that difference would
/// drown in rounding, so the quotient is taken at three larger q and continued as a parabola in eps.
QuadratureRule difference_quotient(double q, double least) {
  const double eps = axis_eps(q);
  if (eps >= least) return {{0, -1 / eps}, {q, 1 / eps}};
  QuadratureRule rule{{0, 0}};
  for (int i = 1; i <= 3; ++i) {
    double weight = 1 / (i * least);
    for (int j = 1; j <= 3; ++j) {
      if (j != i) weight *= (eps / least - j) / (i - j);
    }
    rule.push_back({2 * std::asin(std::sqrt(i * least) / 2), weight});
    rule.front().weight -= weight;
  }
  return rule;
}

}  // namespace

/// The outer mode, of wavenumber q.
struct OneLoop::Probe {
  double q = 0;
  Wave wave;
  Eigenmode mode;
  BubbleVertices on_site;
  Complex tadpole;  ///< The part of l Sigma r that does not depend on s.
  double weight = 1;
};

/// The mode k that runs round the loop.
struct OneLoop::LoopMode {
  const Wave& wave;
  SchurForm propagator;
  ComplexMatrix covariance;
};

OneLoop::OneLoop(const Network& network, const Vector& density, const Lattice& lattice)
    : noise_(network, density, lattice), volume_(lattice.volume) {
  const auto shift_on = [&](const ModeRule& rule) -> std::optional<ComplexVector> {
    tadpole_ = tadpole_on(rule);
    if (!tadpole_) return std::nullopt;
    return ComplexVector(tadpole_->shift.begin(), tadpole_->shift.end());
  };
  const double scale = accuracy_for(noise_.waves()).share_of_bare * largest_magnitude(density) * volume_;
  if (!converged(noise_.waves(), std::nullopt, shift_on, scale)) tadpole_.reset();
}

bool OneLoop::leaves_out(const Wave& k) const {
  return k.eps == 0 && noise_.waves().uniform_mode().kind == PointKind::centre;
}

std::optional<OneLoop::Tadpole> OneLoop::tadpole_on(const ModeRule& rule) const {
  const std::size_t n = noise_.density().size();
  const Vector weights = rule.weights();
  const std::vector<Wave> nodes = rule.nodes();
  Matrix mean = zero_matrix(n, n);
  Vector lost_drift(n, 0.0);
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    if (leaves_out(nodes[node])) continue;
    const std::optional<Matrix> covariance = noise_.covariance(nodes[node]);
    if (!covariance) return std::nullopt;
    mean += weights[node] * *covariance;
    const Vector drift = noise_.vertices().drift_correction(nodes[node], *covariance);
    for (std::size_t a = 0; a < n; ++a) lost_drift[a] -= weights[node] * drift[a];
  }
  return Tadpole{solve(noise_.propagator(Wave{}), lost_drift), mean};
}

std::optional<Vector> OneLoop::density() const {
  if (!tadpole_) return std::nullopt;
  Vector density = noise_.density();
  for (std::size_t a = 0; a < density.size(); ++a) {
    if (density[a] > 0) density[a] += tadpole_->shift[a] / volume_;  // What has died out stays so, free of rounding.
  }
  return density;
}

std::optional<OneLoop::Probe> OneLoop::probe_at(double q, std::size_t axis) const {
  const Wave wave = noise_.waves().wave(q == 0 ? Vector() : wave_along(axis, q));
  const std::optional<Eigenmode> mode = noise_.waves().oscillation(wave);
  if (!mode || !tadpole_) return std::nullopt;
  const Vertices& vertices = noise_.vertices();
  const Matrix correction = vertices.jacobian_correction(wave, tadpole_->shift, tadpole_->covariance);
  return Probe{q, wave, *mode, vertices.on_site_bubble(*mode), sandwich(mode->left, correction, mode->right)};
}

/// One term of <l H Y r>/2, with `rest` = q - k. The source has a term in X(k) and one in X(q - k). They give equal
/// sums, since k <-> q - k transposes Y and H is symmetric, so the first is counted twice.
Complex OneLoop::bubble(const Probe& probe, const LoopMode& mode, const Wave& rest,
                        const SchurForm& its_propagator) const {
  std::optional<BubbleVertices> with_pairs;
  if (noise_.waves().has_kernels()) {
    with_pairs = probe.on_site;
    noise_.vertices().add_pair_bubble(probe.mode, probe.wave, mode.wave, rest, *with_pairs);
  }
  const BubbleVertices& vertices = with_pairs ? *with_pairs : probe.on_site;
  const ComplexMatrix driven = times_transpose(mode.covariance, vertices.entering);
  // The constraint of fixed totals holds only for the symmetric source.
  const bool at_fixed_totals = mode.wave.eps == 0 && noise_.waves().has_conserved_totals();
  ComplexMatrix source = vertices.noise;
  for (Eigen::Index a = 0; a < source.rows(); ++a) {
    for (Eigen::Index b = 0; b < source.cols(); ++b)
      source(a, b) += driven(a, b) + (at_fixed_totals ? driven(b, a) : driven(a, b));
  }
  const ComplexMatrix y = at_fixed_totals ? noise_.solve_at_fixed_totals(probe.mode.value, source, probe.mode.right)
                                          : solve_sylvester(probe.mode.value, mode.propagator, its_propagator, source);
  return std::inner_product(y.data(), y.data() + y.size(), vertices.leaving.data(), Complex());
}

std::optional<Complex> OneLoop::bubbles_on(const ModeRule& rule, const std::vector<Probe>& probes) const {
  const Vector weights = rule.weights();
  const std::vector<Wave> nodes = rule.nodes();
  // A node stands for k and -k, so each q != 0 has two partners: q - k and q + k.
  std::vector<std::pair<const Probe*, std::vector<Wave>>> partners;
  for (const Probe& probe : probes) {
    if (probe.q == 0) continue;
    for (const double q : {-probe.q, probe.q}) partners.emplace_back(&probe, rule.nodes(q));
  }
  Complex sum = 0;
  for (std::size_t node = 0; node < nodes.size(); ++node) {
    const Wave& k = nodes[node];
    if (leaves_out(k)) continue;
    SchurForm propagator = noise_.propagator(k);
    const std::optional<Matrix> covariance = noise_.covariance(k, propagator);
    if (!covariance) return std::nullopt;
    const LoopMode mode{k, std::move(propagator), to_complex(*covariance)};
    Complex term = 0;
    for (const Probe& probe : probes) {
      if (probe.q == 0) term += probe.weight * bubble(probe, mode, k, mode.propagator);
    }
    for (const auto& [probe, rests] : partners) {
      term += probe->weight / 2 * bubble(*probe, mode, rests[node], noise_.propagator(rests[node]));
    }
    sum += weights[node] * term;
  }
  return sum;
}

std::optional<Complex> OneLoop::self_energy_sum(const QuadratureRule& wavenumbers, std::size_t axis,
                                                double scale) const {
  std::vector<Probe> probes;
  std::optional<std::size_t> wave_axis;
  Complex tadpoles = 0;
  for (const auto& [q, weight] : wavenumbers) {
    std::optional<Probe> probe = probe_at(q, axis);
    if (!probe) return std::nullopt;
    if (q != 0) wave_axis = axis;
    probe->weight = weight;
    tadpoles += weight * probe->tadpole;
    probes.push_back(std::move(*probe));
  }
  if (wave_axis && noise_.waves().has_conserved_totals()) return std::nullopt;
  const auto sum_on = [&](const ModeRule& rule) -> std::optional<ComplexVector> {
    const std::optional<Complex> bubbles = bubbles_on(rule, probes);
    if (!bubbles) return std::nullopt;
    return ComplexVector{*bubbles};
  };
  const std::optional<ComplexVector> sum = converged(noise_.waves(), wave_axis, sum_on, scale * volume_);
  if (!sum) return std::nullopt;
  return (tadpoles + sum->front()) / volume_;
}

std::optional<Complex> OneLoop::pole(double q, std::size_t axis) const {
  const std::optional<Probe> outer = probe_at(q, axis);
  if (!outer) return std::nullopt;
  const Complex bare = outer->mode.value;
  const auto shift = self_energy_sum({{q, 1}}, axis, accuracy_for(noise_.waves()).share_of_bare * std::abs(bare));
  if (!shift) return std::nullopt;
  return bare + *shift;
}

std::optional<double> OneLoop::diffusivity(std::size_t axis) const {
  const Dispersion& waves = noise_.waves();
  POPFIELD_EXPECTS(axis < waves.shape().size());
  if (waves.shape()[axis] == 1) return std::nullopt;
  const double q = smallest_wavenumber(waves.shape()[axis]);
  const std::optional<Probe> uniform = probe_at(0, axis);
  if (!uniform) return std::nullopt;
  if (waves.has_kernels()) {
    // A folded kernel is exact only at the lattice's own modes, so the quotient is taken at q itself.
    const std::optional<Probe> wave = probe_at(q, axis);
    if (!wave) return std::nullopt;
    const Complex bare = (wave->mode.value - uniform->mode.value) / axis_eps(q);
    const auto slope = self_energy_sum(difference_quotient(q, 0), axis, 10 * std::abs(bare));
    if (!slope) return std::nullopt;
    return -(bare + *slope).real();
  }
  const std::optional<double> bare = waves.oscillation_diffusivity(axis);
  if (!bare) return std::nullopt;
  if (waves.rate_scale() == 0) return 0.0;
  const double least = 3e-4 * analytic_range(waves, uniform->mode.value);
  const auto slope = self_energy_sum(difference_quotient(q, least), axis, waves.rate_scale());
  if (!slope) return std::nullopt;
  return *bare - slope->real();
}

}  // namespace popfield::theory
