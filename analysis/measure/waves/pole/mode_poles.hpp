#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// -gamma + i omega of one wave number, fitted to its own modes alone.
struct ModePole {
  double q = 0;
  std::size_t axis = 0;  ///< One along which q was recorded.
  Estimate gamma;
  std::optional<Estimate> omega;
};

/// For a run whose joint fit succeeded with lags from `first_lag` on: the same shells and windows, fitted one by one.
/// A shell is left out if one pole does not describe it, or does not resolve its rates.
std::vector<ModePole> measure_mode_poles(const Recording& recording, std::size_t first, double first_lag);

}  // namespace popfield::measure
