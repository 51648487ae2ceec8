#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <map>

namespace popfield::testing {

/// Standard errors allowed in a statistical test: a right program fails one check in a million.
inline constexpr double allowed_sigmas = 4.9;

class Moments {
 public:
  void add(double value) {
    ++count_;
    const double deviation = value - mean_;
    mean_ += deviation / count_;
    squares_ += deviation * (value - mean_);
  }

  double mean() const { return mean_; }
  double variance() const { return squares_ / (count_ - 1); }
  double error() const { return std::sqrt(variance() / count_); }
  /// Of the variance, for nearly Gaussian values.
  double variance_error() const { return variance() * std::sqrt(2 / count_); }

 private:
  double count_ = 0;
  double mean_ = 0;
  double squares_ = 0;
};

/// Pearson's test, with the rare and the unlisted outcomes pooled.
template <typename Outcome>
::testing::AssertionResult matches_distribution(const std::map<Outcome, double>& observed,
                                                const std::map<Outcome, double>& probabilities) {
  double samples = 0;
  for (const auto& entry : observed) samples += entry.second;
  double chi_squared = 0;
  double freedom = 0;
  double pooled_expected = samples;
  double pooled_observed = samples;
  for (const auto& [outcome, probability] : probabilities) {
    const double expected = probability * samples;
    if (expected < 20) continue;
    const auto found = observed.find(outcome);
    const double count = found == observed.end() ? 0 : found->second;
    chi_squared += (count - expected) * (count - expected) / expected;
    ++freedom;
    pooled_expected -= expected;
    pooled_observed -= count;
  }
  // A pool that is itself rare is far from Gaussian; adding 1 to its variance keeps the test conservative.
  chi_squared += std::pow(pooled_observed - pooled_expected, 2) / (pooled_expected + 1);
  // Wilson and Hilferty: the cube root of chi^2/freedom is nearly Gaussian.
  freedom = std::max(freedom, 1.0);
  const double variance = 2 / (9 * freedom);
  const double sigmas = (std::cbrt(chi_squared / freedom) - 1 + variance) / std::sqrt(variance);
  return (sigmas < allowed_sigmas ? ::testing::AssertionSuccess() : ::testing::AssertionFailure())
         << "chi^2 = " << chi_squared << " for " << freedom << " degrees of freedom: " << sigmas << " sigmas";
}

}  // namespace popfield::testing
