#include "analysis/measure/correlations/shape/peak_band.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

namespace popfield::measure {
namespace {

/// The mean S of neighbouring shells. It is taken to be a gamma variate, as a mean of squared Gaussians is.
struct ShellBand {
  std::size_t first = 0;
  std::size_t end = 0;
  double q = 0;
  double height = 0;
  double samples = 0;  ///< 1/(relative variance).
};

/// About shells^2 pairs of bands differ, and noise should pass in one spectrum of a thousand. With 100 shells that is
/// 5.3 standard errors, squared.
double certain_deviance(std::size_t shells) { return 9.5 + 4 * std::log(static_cast<double>(shells)); }

constexpr double doubtful_deviance = 9;

/// Twice the log of the likelihood ratio against equal heights. 0 unless `high` is higher by the factor `contrast`.
double band_deviance(const ShellBand& high, const ShellBand& low, double contrast) {
  if (!(high.height > contrast * low.height)) return 0;
  const double common = (high.samples * high.height + low.samples * low.height) / (high.samples + low.samples);
  return 2 * (high.samples * std::log(common / high.height) + low.samples * std::log(common / low.height));
}

/// Of 1, 2, 4, ... shells, from each shell on.
std::vector<ShellBand> shell_bands(const SpeciesCurves& curves) {
  const double roughness = curves.roughness(0, curves.q().size());
  const double lowest = 1e-12 * std::ranges::max(curves.spectrum());
  const std::size_t shells = curves.q().size();
  std::vector<ShellBand> bands;
  for (std::size_t first = 0; first < shells; ++first) {
    for (std::size_t end = first + 1; end <= shells; end += end - first) {
      ShellBand band{first, end};
      double modes = 0;
      double variance = 0;
      for (std::size_t s = first; s < end; ++s) {
        const double weight = curves.measured().shells[s].modes;
        const double given = curves.relative_variance()[s];
        modes += weight;
        band.q += weight * curves.q()[s];
        band.height += weight * std::max(curves.spectrum()[s], lowest);
        variance += weight * weight * std::max(given, std::min(roughness * given, curves.frozen_relative_variance(s)));
      }
      band.q /= modes;
      band.height /= modes;
      band.samples = modes * modes / variance;
      bands.push_back(band);
    }
  }
  return bands;
}

/// The deviance on the less certain side. 0 if S is higher at a smaller q.
double band_prominence(const ShellBand& band, const std::vector<ShellBand>& bands, double contrast) {
  double above_longer = 0;
  double above_shorter = 0;
  for (const ShellBand& other : bands) {
    if (other.end <= band.first) {
      if (band_deviance(other, band, 1) > doubtful_deviance) return 0;
      above_longer = std::max(above_longer, band_deviance(band, other, contrast));
    } else if (other.first >= band.end) {
      above_shorter = std::max(above_shorter, band_deviance(band, other, contrast));
    }
  }
  return std::min(above_longer, above_shorter);
}

}  // namespace

std::optional<double> find_peak_band(const SpeciesCurves& curves) {
  const double particles = curves.measured().mean_counts[curves.species()] * curves.sampled_sites();
  if (!(particles > 0 && std::ranges::max(curves.spectrum()) > 0)) return std::nullopt;
  // The modes of a few particles are not independent: each pair of them ripples all of S(q).
  const double contrast = std::max(1.05, 1 + 5 / std::sqrt(particles));
  std::vector<ShellBand> bands = shell_bands(curves);
  std::ranges::stable_sort(bands, std::ranges::greater{}, &ShellBand::height);
  for (const ShellBand& band : bands) {
    if (band.height <= curves.noise()) break;
    const bool is_local = curves.q()[band.end - 1] <= 2 * curves.q()[band.first] && band.q < std::numbers::pi;
    if (is_local && band_prominence(band, bands, contrast) > certain_deviance(curves.q().size())) return band.q;
  }
  return std::nullopt;
}

}  // namespace popfield::measure
