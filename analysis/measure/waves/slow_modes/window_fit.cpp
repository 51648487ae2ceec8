#include "analysis/measure/waves/slow_modes/window_fit.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// A rate is a ratio. With more noise than this in its denominator, its errors have heavy tails.
constexpr double most_relative_noise = 0.2;

/// Real and imaginary part of a complex statistic.
struct ResampledParts {
  Resampled real, imaginary;

  explicit ResampledParts(std::complex<double> whole) : real{whole.real(), {}}, imaginary{whole.imag(), {}} {}

  void add_without_block(std::complex<double> value) {
    real.without_block.push_back(value.real());
    imaginary.without_block.push_back(value.imag());
  }
};

/// Gamma + i Omega.
std::complex<double> as_damping(std::complex<double> rate) { return -std::conj(rate); }

}  // namespace

ResampledModes::ResampledModes(const SlowModeSums& sums, const SlowModeBlocks& blocks,
                               const std::vector<std::size_t>& species, const Branch& branch, double first_eps,
                               bool is_curved)
    : sums_(sums),
      duration_(blocks.total().terms[0] * static_cast<double>(sums.plan.origin_stride) * sums.plan.interval),
      first_eps_(first_eps),
      is_curved_(is_curved),
      oscillates_(branch.oscillates()),
      whole_({sums, blocks.total(), species}, branch, first_eps) {
  for (std::size_t block = 0; block < blocks.size(); ++block) {
    const LagSums rest = blocks.without(block);
    without_block_.emplace_back(ProductMatrices{sums, rest, species}, branch, first_eps);
  }
}

/// Of the windowed correlation of an Ornstein-Uhlenbeck mode. Weights from the data's own scatter would be noisy, and
/// would favour the shells whose errors came out too small.
double ResampledModes::relative_variance(std::size_t shell, LagWindow window, double damping) const {
  double weights = 0;
  double noise = 0;
  for (Index one = 0; one < sums_.plan.lags; ++one) {
    const double lag = static_cast<double>(one) * sums_.plan.interval;
    weights += window.weight(lag);
    for (Index other = 0; other < sums_.plan.lags && window.weight(lag) > 0; ++other) {
      const double other_lag = static_cast<double>(other) * sums_.plan.interval;
      noise += window.weight(lag) * window.weight(other_lag) * std::exp(2 * damping * std::min(lag, other_lag));
    }
  }
  return noise / (weights * weights * damping * duration_ * static_cast<double>(sums_.shells[shell].modes));
}

std::optional<WindowFit> ResampledModes::fit(Estimator estimator, LagWindow window,
                                             const std::vector<std::complex<double>>& rates) const {
  WindowFit result;
  result.window = window;
  std::vector<ShellValue> dampings;
  std::vector<ShellValue> frequencies;
  for (std::size_t shell = 0; shell < rates.size(); ++shell) {
    const std::complex<double> guess = rates[shell];
    ResampledParts pole(as_damping(whole_.rate(estimator, shell, window, guess)));
    ResampledParts bend(as_damping(whole_.bend(shell)));
    for (const ProjectedModes& rest : without_block_) {
      pole.add_without_block(as_damping(rest.rate(estimator, shell, window, guess)));
      bend.add_without_block(as_damping(rest.bend(shell)));
    }
    const double damping = std::max(-guess.real(), 1 / duration_);
    const double noise = std::sqrt(relative_variance(shell, window, damping));
    result.shell_gamma.push_back(pole.real);
    result.shell_omega.push_back(pole.imaginary);
    if (!(noise < most_relative_noise && std::isfinite(pole.real.estimate().error))) continue;
    const double weight = 1 / (damping * noise);
    dampings.push_back({sums_.shells[shell].eps, weight, pole.real - bend.real});
    frequencies.push_back({sums_.shells[shell].eps, weight, pole.imaginary - bend.imaginary});
  }
  const std::optional<Extrapolation> damping = extrapolate(dampings, first_eps_, is_curved_);
  if (!damping) return std::nullopt;
  result.gamma = damping->at_zero;
  result.diffusivity = damping->slope;
  if (!oscillates_) return result;
  const std::optional<Extrapolation> frequency = extrapolate(frequencies, first_eps_, is_curved_);
  if (!frequency) return std::nullopt;
  result.omega = frequency->at_zero;
  return result;
}

double ResampledModes::misfit(const WindowFit& fit, std::size_t begin, std::size_t end) const {
  POPFIELD_EXPECTS(begin < end && end <= fit.shell_gamma.size());
  const auto pooled = [&](const ProjectedModes& modes) {
    std::vector<std::complex<double>> sum;
    double total = 0;
    for (std::size_t shell = begin; shell < end; ++shell) {
      const std::complex<double> rate(-fit.shell_gamma[shell].whole, fit.shell_omega[shell].whole);
      const std::vector<std::complex<double>> flat = modes.flattened(shell, fit.window, rate);
      const auto weight = static_cast<double>(sums_.shells[shell].modes);
      sum.resize(flat.size());
      for (std::size_t lag = 0; lag < flat.size(); ++lag) sum[lag] += weight * flat[lag];
      total += weight;
    }
    for (std::complex<double>& value : sum) value /= total;
    return sum;
  };
  std::vector<ResampledParts> by_lag;
  for (const std::complex<double> value : pooled(whole_)) by_lag.emplace_back(value);
  for (const ProjectedModes& rest : without_block_) {
    const std::vector<std::complex<double>> values = pooled(rest);
    for (std::size_t lag = 0; lag < values.size(); ++lag) by_lag[lag].add_without_block(values[lag]);
  }
  double worst = 0;
  for (const ResampledParts& value : by_lag) {
    const double departure = std::hypot(value.real.whole - 1, value.imaginary.whole);
    worst = std::max(worst, departure - 3 * std::hypot(value.real.estimate().error, value.imaginary.estimate().error));
  }
  return worst;
}

}  // namespace popfield::measure
