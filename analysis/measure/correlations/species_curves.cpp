#include "analysis/measure/correlations/species_curves.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/snapshot_blocks.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// The mean of cos(q . r) over the directions of r, at |q||r| = phase.
double cosine_over_directions(double phase, std::size_t dimensions) {
  if (phase == 0) return 1;
  if (dimensions == 1) return std::cos(phase);
  if (dimensions == 2) return ::j0(phase);
  if (dimensions == 3) return std::sin(phase) / phase;
  return 2 * ::j1(phase) / phase;
}

}  // namespace

double shot_noise(const Lattice& lattice, double mean_count) {
  if (!lattice.capacity) return mean_count;
  return *lattice.capacity == 1 ? 0 : mean_count * (1 - mean_count / *lattice.capacity);
}

SpeciesCurves::SpeciesCurves(const Lattice& lattice, const Correlations& measured, std::size_t species)
    : lattice_(lattice),
      measured_(measured),
      species_(species),
      pair_(own_pair(species, measured.mean_counts.size())),
      dimensions_(grid_axes(lattice).size()) {
  POPFIELD_EXPECTS(species < measured.mean_counts.size());
  const std::vector<double>& error = measured.curves.radial_spectrum.error[pair_];
  std::vector<double> of_frozen;  // Each shell's variance, as a share of the frozen one.
  for (std::size_t s = 0; s < error.size(); ++s) {
    const double value = spectrum()[s];
    of_frozen.push_back(value > 0 ? std::pow(error[s] / value, 2) / frozen_relative_variance(s) : 1);
  }
  constexpr std::size_t neighbours = 2;
  for (std::size_t s = 0; s < error.size(); ++s) {
    const std::size_t first = s - std::min(s, neighbours);
    const std::size_t end = std::min(s + neighbours + 1, error.size());
    double sum = 0;
    for (std::size_t i = first; i < end; ++i) sum += of_frozen[i];
    const double share = std::max(sum / static_cast<double>(end - first), 1e-9);
    relative_variance_.push_back(share * frozen_relative_variance(s));
  }
}

double SpeciesCurves::frozen_relative_variance(std::size_t shell) const {
  return 2 / (measured_.shells[shell].modes * static_cast<double>(measured_.replicas));
}

double SpeciesCurves::roughness(std::size_t first, std::size_t end) const {
  POPFIELD_EXPECTS(end <= q().size());
  const std::vector<double>& value = spectrum();
  const std::vector<double>& variance = relative_variance_;
  std::vector<double> squares;
  for (std::size_t s = first + 1; s + 1 < end; ++s) {
    if (!(std::min({value[s - 1], value[s], value[s + 1]}) > 0)) continue;
    const double up = (q()[s] - q()[s - 1]) / (q()[s + 1] - q()[s - 1]);
    const double step = std::log(value[s]) - (1 - up) * std::log(value[s - 1]) - up * std::log(value[s + 1]);
    squares.push_back(step * step / (variance[s] + std::pow(1 - up, 2) * variance[s - 1] + up * up * variance[s + 1]));
  }
  if (squares.empty()) return 1;
  std::ranges::sort(squares);
  constexpr double median_of_squared_normal = 0.455;
  return squares[squares.size() / 2] / median_of_squared_normal;
}

SpeciesCurves SpeciesCurves::as_frozen() const {
  SpeciesCurves frozen = *this;
  for (std::size_t s = 0; s < q().size(); ++s) {
    frozen.relative_variance_[s] = std::max(relative_variance_[s], frozen_relative_variance(s));
  }
  return frozen;
}

double SpeciesCurves::function_error(std::size_t ring) const {
  double variance = 0;
  for (std::size_t s = 0; s < q().size(); ++s) {
    const double share = measured_.shells[s].modes / static_cast<double>(lattice_.sites());
    const double term = share * spectrum()[s] * cosine_over_directions(q()[s] * r()[ring], dimensions_);
    variance += term * term * relative_variance_[s];
  }
  const PairValues& errors = measured_.curves.radial_function.error;
  return std::max(std::sqrt(variance), errors.empty() ? 0 : errors[pair_][ring]);
}

double SpeciesCurves::spectrum_sum_error(std::size_t first, std::span<const double> slopes,
                                         std::span<const double> expected) const {
  POPFIELD_EXPECTS(slopes.size() == expected.size() && first + slopes.size() <= q().size());
  double frozen_variance = 0;
  for (std::size_t i = 0; i < slopes.size(); ++i) {
    frozen_variance += std::pow(slopes[i] * expected[i], 2) * frozen_relative_variance(first + i);
  }
  const double noise_per_count = noise() / measured_.mean_counts[species_];
  std::vector<double> sums;
  for (const RadialSums& block : measured_.blocks) {
    const double block_noise = noise_per_count * block.mean_counts[species_];
    double sum = 0;
    for (std::size_t i = 0; i < slopes.size(); ++i) sum += slopes[i] * (block.spectrum[pair_][first + i] - block_noise);
    sums.push_back(sum);
  }
  return SnapshotBlocks(measured_.replicas, measured_.frames).mean(sums, std::sqrt(frozen_variance)).error;
}

double SpeciesCurves::gaussian_sum_error(std::span<const double> weights) const {
  // The square of a measured S is too large by its variance.
  return error_over_modes(
      weights, [&](std::size_t s) { return std::pow(spectrum()[s], 2) / (1 + frozen_relative_variance(s)); });
}

double SpeciesCurves::uncorrelated_sum_error(std::span<const double> weights) const {
  return error_over_modes(weights, [&](std::size_t) { return std::pow(function()[0], 2); });
}

double SpeciesCurves::error_over_modes(std::span<const double> weights,
                                       const std::function<double(std::size_t)>& squared) const {
  POPFIELD_EXPECTS(weights.size() <= r().size());
  double variance = 0;
  for (std::size_t s = 0; s < q().size(); ++s) {
    double transform = 0;
    for (std::size_t ring = 0; ring < weights.size(); ++ring) {
      transform += weights[ring] * cosine_over_directions(q()[s] * r()[ring], dimensions_);
    }
    const double share = measured_.shells[s].modes / static_cast<double>(lattice_.sites());
    variance += std::pow(share * transform, 2) * squared(s) * frozen_relative_variance(s);
  }
  return std::sqrt(variance);
}

}  // namespace popfield::measure
