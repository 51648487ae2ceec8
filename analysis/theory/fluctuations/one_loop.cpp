#include "analysis/theory/fluctuations/one_loop.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>

namespace popfield::theory {
namespace {

constexpr int finest_level = 7;
constexpr std::size_t most_nodes = 400'000;

/// Refines a sum until two levels agree to nine digits of the larger of itself and `scale`.
std::optional<ComplexVector> converged(const std::function<std::optional<ComplexVector>(int)>& sum_at, double scale) {
  std::optional<ComplexVector> coarse = sum_at(0);
  for (int level = 1; coarse && level <= finest_level; ++level) {
    std::optional<ComplexVector> fine = sum_at(level);
    if (!fine) break;
    double size = scale;
    double change = 0;
    for (std::size_t i = 0; i < fine->size(); ++i) {
      size = std::max(size, std::abs((*fine)[i]));
      change += std::abs((*fine)[i] - (*coarse)[i]);
    }
    if (!std::isfinite(change)) break;
    if (change <= 1e-9 * size) return fine;
    coarse = std::move(fine);
  }
  return std::nullopt;
}

/// The eps(q) within which the self-energy is surely analytic: the least gap in its denominators, over D.
double analytic_range(const LinearNoise& noise, Complex pole) {
  double gap = noise.fastest_hop();
  for (const Complex first : noise.uniform_mode().eigenvalues) {
    if (std::abs(first - pole) > 0) gap = std::min(gap, std::abs(first - pole));
    for (const Complex second : noise.uniform_mode().eigenvalues) gap = std::min(gap, std::abs(pole - first - second));
  }
  return gap / noise.fastest_hop();
}

/// Wavenumbers and weights that give (f(q) - f(0))/eps(q) for an even f. Below eps = `least` that difference would
/// drown in rounding, so the quotient is taken at three larger q and continued as a parabola in eps.
QuadratureRule difference_quotient(double q, double least) {
  const double eps = axis_eps(q);
  if (eps >= least) return {{0, -1 / eps}, {q, 1 / eps}};
  QuadratureRule rule{{0, 0}};
  for (int i = 1; i <= 3; ++i) {
    double weight = 1 / (i * least);
    for (int j = 1; j <= 3; ++j) weight *= j == i ? 1 : (eps / least - j) / (i - j);
    rule.push_back({2 * std::asin(std::sqrt(i * least) / 2), weight});
    rule.front().weight -= weight;
  }
  return rule;
}

}  // namespace

/// The outer mode q, with its eigenvectors l and r contracted into the vertices.
struct OneLoop::Probe {
  Eigenmode mode;
  ComplexMatrix entering;  ///< H_egd r_d.
  ComplexMatrix noise;     ///< B'_ef,d r_d.
  ComplexMatrix leaving;   ///< l_a H_abc/2.
  Complex tadpole;
};

/// The mode k that runs round the loop.
struct OneLoop::LoopMode {
  SchurForm propagator;
  ComplexMatrix covariance;
};

OneLoop::OneLoop(LinearNoise noise, const Lattice& lattice)
    : noise_(std::move(noise)), shape_(lattice.shape), volume_(lattice.volume) {
  const auto covariance = mean_covariance();
  if (!covariance) return;
  Vector shift = solve(noise_.propagator(0), noise_.vertices().drift_correction(*covariance));
  for (double& entry : shift) entry = -entry;
  tadpole_ = noise_.vertices().jacobian_correction(shift, *covariance);
  shift_ = std::move(shift);
}

bool OneLoop::leaves_out(double eps) const { return eps == 0 && noise_.uniform_mode().kind == PointKind::centre; }

std::optional<Matrix> OneLoop::mean_covariance() const {
  const Vector& density = noise_.density();
  const auto sum_at = [&](int level) -> std::optional<ComplexVector> {
    ComplexMatrix sum(density.size(), density.size());
    for (const QuadratureNode& node : eps_rule(shape_, noise_.resolution(level))) {
      if (leaves_out(node.at)) continue;
      const auto covariance = noise_.covariance(node.at);
      if (!covariance) return std::nullopt;
      sum.add(node.weight, *covariance);
    }
    return sum.entries;
  };
  const auto sum = converged(sum_at, density.empty() ? 0 : 1e-3 * std::ranges::max(density));
  if (!sum) return std::nullopt;
  Matrix mean(density.size(), density.size());
  std::ranges::transform(*sum, mean.entries.begin(), [](Complex entry) { return entry.real(); });
  return mean;
}

std::optional<Vector> OneLoop::density() const {
  if (!shift_) return std::nullopt;
  Vector density = noise_.density();
  for (std::size_t a = 0; a < density.size(); ++a) {
    if (density[a] > 0) density[a] += (*shift_)[a] / volume_;  // What has died out stays so, free of rounding.
  }
  return density;
}

std::optional<OneLoop::Probe> OneLoop::probe(double q) const {
  const auto mode = noise_.oscillation(axis_eps(q));
  if (!mode || !shift_) return std::nullopt;
  const Vertices& vertices = noise_.vertices();
  const std::size_t n = mode->left.size();
  Probe result{*mode, {n, n}, {n, n}, {n, n}, 0};
  for (std::size_t a = 0; a < n; ++a) {
    result.noise.add(mode->right[a], vertices.noise_gradient[a]);
    result.leaving.add(mode->left[a] / 2.0, vertices.hessian[a]);
    for (std::size_t d = 0; d < n; ++d) {
      result.tadpole += mode->left[a] * tadpole_(a, d) * mode->right[d];
      for (std::size_t g = 0; g < n; ++g) result.entering(a, g) += vertices.hessian[a](g, d) * mode->right[d];
    }
  }
  return result;
}

std::optional<OneLoop::LoopMode> OneLoop::loop_mode(double eps) const {
  SchurForm propagator = noise_.propagator(eps);
  const auto covariance = noise_.covariance(eps, propagator);
  if (!covariance) return std::nullopt;
  return LoopMode{std::move(propagator), ComplexMatrix(*covariance)};
}

/// One term of <l H Y r>/2; `partner` is J_(q-k). The source's terms in X(k) and X(q - k) give equal sums, since
/// k <-> q - k transposes Y and H is symmetric, so the first is counted twice.
Complex OneLoop::bubble(const Probe& probe, const LoopMode& mode, const SchurForm& partner) const {
  ComplexMatrix source = times_transpose(mode.covariance, probe.entering);
  source.add(1, source).add(1, probe.noise);
  const ComplexMatrix y = solve_sylvester(probe.mode.value, mode.propagator, partner, source);
  return std::inner_product(y.entries.begin(), y.entries.end(), probe.leaving.entries.begin(), Complex());
}

std::optional<Complex> OneLoop::uniform_bubble(const Probe& probe) const {
  const auto at_fixed_totals = [&](const LoopMode& mode) {
    ComplexMatrix source = times_transpose(mode.covariance, probe.entering);
    source.add(1, times_transpose(probe.entering, mode.covariance)).add(1, probe.noise);
    const ComplexMatrix y = noise_.solve_at_fixed_totals(probe.mode.value, source, probe.mode.right);
    return std::inner_product(y.entries.begin(), y.entries.end(), probe.leaving.entries.begin(), Complex());
  };
  const auto sum_at = [&](int level) -> std::optional<ComplexVector> {
    Complex sum = 0;
    for (const QuadratureNode& node : eps_rule(shape_, noise_.resolution(level))) {
      if (leaves_out(node.at)) continue;
      const auto mode = loop_mode(node.at);
      if (!mode) return std::nullopt;
      const bool pinned = node.at == 0 && noise_.has_conserved_totals();
      sum += node.weight * (pinned ? at_fixed_totals(*mode) : bubble(probe, *mode, mode->propagator));
    }
    return ComplexVector{sum};
  };
  const auto sum = converged(sum_at, 1e-3 * std::abs(probe.mode.value) * volume_);
  return sum ? std::optional(sum->front()) : std::nullopt;
}

std::optional<Complex> OneLoop::self_energy_sum(const QuadratureRule& wavenumbers, std::size_t axis,
                                                double scale) const {
  if (noise_.has_conserved_totals()) return std::nullopt;
  std::vector<Probe> probes;
  Complex tadpoles = 0;
  for (const QuadratureNode& q : wavenumbers) {
    auto found = probe(q.at);
    if (!found) return std::nullopt;
    tadpoles += q.weight * found->tadpole;
    probes.push_back(std::move(*found));
  }
  std::vector<Index> other_axes = shape_;
  other_axes.at(axis) = 1;

  const auto term = [&](const LoopMode& mode, double k, double eps_across) {
    Complex sum = 0;
    for (std::size_t i = 0; i < probes.size(); ++i) {
      const auto [q, weight] = wavenumbers[i];
      const auto towards = [&](double partner_k) {
        return bubble(probes[i], mode, noise_.propagator(eps_across + axis_eps(partner_k)));
      };
      sum += weight * (q == 0 ? bubble(probes[i], mode, mode.propagator) : (towards(q - k) + towards(q + k)) / 2.0);
    }
    return sum;
  };
  const auto sum_at = [&](int level) -> std::optional<ComplexVector> {
    const QuadratureRule along = wavenumber_rule(shape_[axis], noise_.resolution(level));
    const QuadratureRule across = eps_rule(other_axes, noise_.resolution(level));
    if (level > 1 && along.size() * across.size() > most_nodes) return std::nullopt;
    Complex sum = 0;
    for (const QuadratureNode& k : along) {
      for (const QuadratureNode& rest : across) {
        const double eps = rest.at + axis_eps(k.at);
        if (leaves_out(eps)) continue;
        const auto mode = loop_mode(eps);
        if (!mode) return std::nullopt;
        sum += k.weight * rest.weight * term(*mode, k.at, rest.at);
      }
    }
    return ComplexVector{sum};
  };
  const auto sum = converged(sum_at, scale * volume_);
  return sum ? std::optional((tadpoles + sum->front()) / volume_) : std::nullopt;
}

std::optional<Complex> OneLoop::pole(double q, std::size_t axis) const {
  const auto outer = probe(q);
  if (!outer) return std::nullopt;
  const Complex bare = outer->mode.value;
  if (q == 0) {
    const auto loop = uniform_bubble(*outer);
    return loop ? std::optional(bare + (outer->tadpole + *loop) / volume_) : std::nullopt;
  }
  const auto shift = self_energy_sum({{q, 1}}, axis, 1e-3 * std::abs(bare));
  return shift ? std::optional(bare + *shift) : std::nullopt;
}

std::optional<double> OneLoop::diffusivity(std::size_t axis) const {
  if (shape_.at(axis) == 1) return std::nullopt;
  const double q = 2 * std::numbers::pi / static_cast<double>(shape_[axis]);
  const auto uniform = noise_.oscillation(0);
  const auto bare = noise_.diffusivity(axis_eps(q));
  if (!uniform || !bare || !shift_) return std::nullopt;
  if (noise_.fastest_hop() == 0) return 0.0;
  const double least = 3e-4 * analytic_range(noise_, uniform->value);
  const auto slope = self_energy_sum(difference_quotient(q, least), axis, noise_.fastest_hop());
  return slope ? std::optional(*bare - slope->real()) : std::nullopt;
}

}  // namespace popfield::theory
