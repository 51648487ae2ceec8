#pragma once

#include <gtest/gtest.h>

#include <cmath>
#include <cstdint>
#include <map>
#include <numeric>

#include "tests/support/master_equation.hpp"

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

/// Pearson's test, with the rare and the unlisted outcomes pooled. It fails outright on an outcome of probability 0,
/// and on an unlisted one if the list leaves no room for any.
template <typename Outcome>
::testing::AssertionResult matches_distribution(const std::map<Outcome, double>& observed,
                                                const std::map<Outcome, double>& probabilities) {
  double samples = 0;
  for (const auto& entry : observed) samples += entry.second;
  double unlisted_chance = 1;
  for (const auto& entry : probabilities) unlisted_chance -= entry.second;
  for (const auto& [outcome, count] : observed) {
    const auto listed = probabilities.find(outcome);
    const bool is_impossible = listed == probabilities.end() ? unlisted_chance * samples < 1e-6 : listed->second == 0;
    if (count > 0 && is_impossible)
      return ::testing::AssertionFailure()
             << "the impossible outcome " << ::testing::PrintToString(outcome) << " occurs";
  }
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

/// For a master equation that was cut off at `most_particles`, and so lists every possible state up to that.
inline ::testing::AssertionResult matches_master_equation(const std::map<Configuration, double>& observed,
                                                          std::map<Configuration, double> probabilities,
                                                          Count most_particles) {
  for (const auto& [state, count] : observed) {
    if (std::accumulate(state.begin(), state.end(), std::uint64_t{0}) <= most_particles)
      probabilities.try_emplace(state, 0);
  }
  return matches_distribution(observed, probabilities);
}

}  // namespace popfield::testing
