#pragma once

#include <cmath>
#include <cstddef>
#include <numbers>

namespace popfield::measure {

/// Weights for the lags of a correlation: 1 over the first half, then a cosine down to 0. The flat top leaves a
/// spectrum as it is once the correlation has decayed, whatever the shape of its line.
struct Taper {
  std::size_t lags = 0;

  std::size_t first_tapered() const { return lags / 2; }

  double weight(std::size_t lag) const {
    if (lag <= first_tapered()) return 1;
    const double share = static_cast<double>(lag - first_tapered()) / static_cast<double>(lags - first_tapered());
    return std::pow(std::cos(std::numbers::pi / 2 * share), 2);
  }

  /// The relative error of a spectrum from so many samples of one mode. The squared weights of both signs of the lag
  /// sum to 11/8 lags.
  double noise(double samples) const { return std::sqrt(11 * static_cast<double>(lags) / (8 * samples)); }
};

}  // namespace popfield::measure
