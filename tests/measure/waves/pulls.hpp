#pragma once

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::spectra_test {

/// Deviations from the truth, in units of the errors claimed.
class Pulls {
 public:
  void add(measure::Estimate estimate, double truth) { pulls_.push_back((estimate.value - truth) / estimate.error); }

  /// The share within one error must be `share`, to four binomial deviations. `correlated` pulls count as one.
  void expect_cover(double correlated, double share = 0.67) const {
    const auto n = static_cast<double>(pulls_.size());
    ASSERT_GE(n / correlated, 50);
    const auto within = std::ranges::count_if(pulls_, [](double pull) { return std::abs(pull) < 1; });
    EXPECT_NEAR(static_cast<double>(within) / n, share, 4 * std::sqrt(share * (1 - share) * correlated / n));
  }

  /// Their mean must be 0, to four of its errors.
  void expect_no_bias(double correlated) const {
    const auto n = static_cast<double>(pulls_.size());
    EXPECT_NEAR(std::accumulate(pulls_.begin(), pulls_.end(), 0.0) / n, 0, 4 * std::sqrt(correlated / n));
  }

 private:
  std::vector<double> pulls_;
};

inline double lorentzian(double detuning, double gamma) { return gamma / (gamma * gamma + detuning * detuning); }

}  // namespace popfield::spectra_test
