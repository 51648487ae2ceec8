#include <gtest/gtest.h>

#include <cmath>
#include <complex>
#include <functional>
#include <numbers>
#include <random>

#include "analysis/measure/regime/diagnosis.hpp"
#include "tests/measure/synthetic_run.hpp"

namespace popfield::measure {
namespace {

/// One species, which is made and decays, with the totals that `next` gives record by record.
Recording recording_of(std::size_t records, double every, const std::function<double()>& next) {
  Recording recording;
  recording.model.species = {{"A", 0, {}}};
  recording.model.reactions = {{"0 -> A", {0}, {1}, 1, "", {}, "", {}}, {"A -> 0", {1}, {0}, 1, "", {}, "", {}}};
  for (Reaction& reaction : recording.model.reactions) reaction.set_law(ConstantRate{1});
  std::vector<std::uint64_t> totals;
  for (std::size_t t = 0; t < records; ++t) {
    recording.times.push_back(every * static_cast<double>(t));
    totals.push_back(std::llround(next()));
  }
  recording.totals = [totals](std::size_t, Index, Index) { return totals; };
  return recording;
}

Diagnosis diagnosis_of(const Recording& recording) { return diagnose(read_history(recording, {}), {}); }

/// The deviations from the truth, in errors, must have the mean 0 and the variance 1.
void expect_standard(const std::vector<Estimate>& estimates, double truth) {
  std::vector<double> values;
  double squares = 0;
  for (const Estimate& estimate : estimates) {
    values.push_back(estimate.value);
    squares += std::pow((estimate.value - truth) / estimate.error, 2);
  }
  const auto count = static_cast<double>(estimates.size());
  EXPECT_NEAR(mean_of(values).value, truth, 4 * mean_of(values).error);
  EXPECT_NEAR(squares / count, 1, 4 * std::sqrt(2 / count));
}

TEST(Regime, OfADiffusingPhaseIsACycleWithItsPeriodAndLineWidth) {
  constexpr double period = 7;
  constexpr double half_width = 0.004;
  constexpr double every = 0.3;
  std::vector<Estimate> periods;
  std::vector<Estimate> widths;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    std::mt19937_64 random(seed);
    std::normal_distribution normal;
    double phase = 0;
    const Diagnosis found = diagnosis_of(recording_of(40000, every, [&] {
      phase += 2 * std::numbers::pi * every / period + std::sqrt(2 * half_width * every) * normal(random);
      return 5000 + 2000 * std::cos(phase) + 100 * normal(random);
    }));
    ASSERT_EQ(found.regime, Regime::limit_cycle) << found.sentence;
    periods.push_back(found.cycle->period);
    widths.push_back(found.cycle->half_width.value());
  }
  expect_standard(periods, period);
  expect_standard(widths, half_width);
}

TEST(Regime, OfATelegraphSignalIsSwitchingWithItsRatesAndShares) {
  constexpr double up = 0.02;
  constexpr double down = 0.08;
  std::vector<Estimate> shares;
  std::vector<Estimate> rates;
  for (std::uint64_t seed = 1; seed <= 60; ++seed) {
    std::mt19937_64 random(seed);
    bool is_high = false;
    const Diagnosis found = diagnosis_of(recording_of(20000, 2, [&] {
      if (std::bernoulli_distribution(1 - std::exp(-2 * (up + down)))(random)) {
        is_high = std::bernoulli_distribution(up / (up + down))(random);
      }
      return std::poisson_distribution(is_high ? 200 : 10)(random);
    }));
    ASSERT_EQ(found.regime, Regime::switching) << found.sentence;
    ASSERT_EQ(found.switching->states.size(), 2U);
    shares.push_back(found.switching->states[1].share.value());
    rates.push_back(found.switching->states[1].rate.value());
  }
  expect_standard(shares, up / (up + down));
  expect_standard(rates, down);
}

TEST(Regime, OfGaussianNoiseIsNeverACycleOrSwitching) {
  for (std::uint64_t seed = 1; seed <= 150; ++seed) {
    std::mt19937_64 random(seed);
    std::normal_distribution normal;
    // From white noise to 25 decay times in the run, with and without an oscillation.
    const double damping = std::pow(10, std::uniform_real_distribution(-1.9, 0.5)(random));
    const std::complex<double> step = std::exp(std::complex(-damping, seed % 2 == 0 ? 0.4 : 0));
    std::complex<double> state(normal(random), normal(random));
    const Diagnosis found = diagnosis_of(recording_of(2000, 1, [&] {
      state = step * state + std::sqrt(1 - std::norm(step)) * std::complex<double>{normal(random), normal(random)};
      return 1e4 + 500 * state.real();
    }));
    EXPECT_TRUE(found.regime == Regime::stationary || found.regime == Regime::unclear) << seed << found.sentence;
  }
}

TEST(Regime, OfARandomWalkGivesNoDensity) {
  for (std::uint64_t seed = 1; seed <= 100; ++seed) {
    std::mt19937_64 random(seed);
    double total = 1e4;
    const Recording recording =
        recording_of(2000, 1, [&] { return total += std::normal_distribution(0.0, 20.0)(random); });
    EXPECT_FALSE(stationary_state_of(recording).density[0]) << seed;
  }
}

}  // namespace
}  // namespace popfield::measure
