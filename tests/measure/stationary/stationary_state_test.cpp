#include "analysis/measure/stationary/stationary_state.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <limits>
#include <numbers>

#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/waves/peak/spectral_peak.hpp"
#include "analysis/measure/waves/pole/pole_weight.hpp"
#include "lattice/model/error.hpp"
#include "tests/measure/synthetic_run.hpp"

namespace popfield {

using namespace measure;

namespace {

using testing::Contains;
using testing::HasSubstr;

/// Every tolerance is so many standard errors of the statistic that is tested.
constexpr double allowed_errors = 4;

/// One quantity over many independent runs.
class Trials {
 public:
  Trials(const char* name, double truth) : name_(name), truth_(truth) {}

  /// A refusal counts as a miss.
  void add(const std::optional<Estimate>& estimate) {
    ++trials_;
    if (!estimate) return;
    deviations_.push_back(estimate->value - truth_);
    within_one_ += std::abs(deviations_.back()) <= estimate->error ? 1 : 0;
    within_two_ += std::abs(deviations_.back()) <= 2 * estimate->error ? 1 : 0;
  }

  /// The rates are those of Student's t with 15 to 31 degrees of freedom.
  void expect_honest() const {
    SCOPED_TRACE(name_);
    expect_rate(within_one_, 0.67);
    expect_rate(within_two_, 0.94);
    ASSERT_GT(deviations_.size(), 1U);
    const Estimate bias = mean_of(deviations_);
    EXPECT_NEAR(bias.value, 0, allowed_errors * bias.error);
  }

 private:
  void expect_rate(double hits, double rate) const {
    EXPECT_NEAR(hits / trials_, rate, allowed_errors * std::sqrt(rate * (1 - rate) / trials_));
  }

  const char* name_;
  double truth_;
  double trials_ = 0;
  double within_one_ = 0;
  double within_two_ = 0;
  std::vector<double> deviations_;
};

void expect_honest_errors(const SyntheticRun& run, int trials) {
  Trials omega("omega", run.omega);
  Trials gamma("gamma", run.gamma);
  Trials diffusivity("D", run.diffusivity);
  Trials density("density", SyntheticRun::density);
  for (int seed = 1; seed <= trials; ++seed) {
    const StationaryState state = stationary_state_of(run.record(seed));
    omega.add(state.pole.omega);
    gamma.add(state.pole.gamma);
    diffusivity.add(state.pole.diffusivity);
    density.add(state.density[0]);
  }
  if (run.omega > 0) omega.expect_honest();
  if (run.gamma > 0) gamma.expect_honest();
  if (run.gamma > 0) density.expect_honest();
  if (run.harmonics > 0) diffusivity.expect_honest();
}

void expect_near(const std::optional<Estimate>& estimate, double truth) {
  ASSERT_TRUE(estimate);
  EXPECT_NEAR(estimate->value, truth, allowed_errors * estimate->error);
}

void expect_no_pole(const StationaryState& state, const char* reason) {
  EXPECT_FALSE(state.pole.omega || state.pole.gamma || state.pole.diffusivity);
  std::vector<std::string> notes = state.notes;
  notes.insert(notes.end(), state.pole.notes.begin(), state.pole.notes.end());
  EXPECT_THAT(notes, Contains(HasSubstr(reason)));
}

/// Lets a species reproduce, and empties it from record 500 on, in the first `replicas` replicas.
Recording with_extinction(Recording recording, std::size_t species, Index replicas) {
  Reaction birth{"birth", {0, 0}, {0, 0}, 1, "", {}, "", {}};
  birth.reactants[species] = 1;
  birth.products[species] = 2;
  birth.set_law(ConstantRate{1});
  recording.model.reactions.push_back(birth);
  recording.totals = [=, totals = recording.totals, records = recording.times.size()](std::size_t a, Index first,
                                                                                      Index count) {
    std::vector<std::uint64_t> counts = totals(a, first, count);
    for (std::size_t i = 0; a == species && i < counts.size(); ++i) {
      if (first + static_cast<Index>(i / records) < replicas && i % records >= 500) counts[i] = 0;
    }
    return counts;
  };
  return recording;
}

TEST(ErrorBars, CoverAnOscillationAfterATransient) { expect_honest_errors({.transient = 30, .time = 2000}, 100); }

TEST(ErrorBars, CoverAnOscillationOverAPairBackground) {
  expect_honest_errors({.pair_background = 0.15, .time = 2000}, 80);
}

TEST(ErrorBars, CoverManyShortReplicas) { expect_honest_errors({.replicas = 45, .time = 60}, 50); }

TEST(ErrorBars, CoverAWellMixedOscillation) { expect_honest_errors({.harmonics = 0, .time = 3000}, 200); }

TEST(ErrorBars, CoverARelaxation) { expect_honest_errors({.omega = 0, .species = 1, .time = 3000}, 50); }

TEST(ErrorBars, CoverFreeWalkers) { expect_honest_errors({.omega = 0, .gamma = 0, .species = 1, .time = 3000}, 50); }

TEST(Pole, IsTakenAtZeroWaveNumberWhenTheDispersionIsCurved) {
  const Recording recording = SyntheticRun{.curvature = 0.25, .softening = 0.2, .time = 40000}.record(1);
  const PoleMeasurement pole = stationary_state_of(recording).pole;
  expect_near(pole.omega, 0.84);
  expect_near(pole.gamma, 0.1);
  expect_near(pole.diffusivity, 0.25);
}

TEST(Pole, IsFoundInTheRealModesBetweenWalls) {
  const Recording recording = SyntheticRun{.harmonics = 10, .boundary = Boundary::reflecting, .time = 5000}.record(1);
  const PoleMeasurement pole = stationary_state_of(recording).pole;
  expect_near(pole.omega, 0.84);
  expect_near(pole.gamma, 0.1);
  expect_near(pole.diffusivity, 0.25);
}

TEST(Pole, OfFreeWalkersHasNoFrequencyAndNoDamping) {
  const PoleMeasurement pole = stationary_state_of(SyntheticRun{.omega = 0, .gamma = 0}.record(1)).pole;
  EXPECT_FALSE(pole.omega);
  expect_near(pole.gamma, 0);
  EXPECT_THAT(pole.asides, Contains(HasSubstr("no omega")));
}

TEST(Pole, OfAWellMixedRunHasNoDiffusivity) {
  const PoleMeasurement pole = stationary_state_of(SyntheticRun{.harmonics = 0}.record(1)).pole;
  EXPECT_FALSE(pole.diffusivity);
  EXPECT_THAT(pole.asides, Contains(HasSubstr("well mixed")));
}

TEST(Pole, IgnoresAnEarlyLastRecord) {
  Recording recording = SyntheticRun{}.record(1);
  recording.times.back() -= 0.2;
  const Estimate before = stationary_state_of(recording).pole.omega.value();
  recording.totals = [totals = recording.totals](std::size_t a, Index first, Index count) {
    std::vector<std::uint64_t> counts = totals(a, first, count);
    counts.back() *= 2;
    return counts;
  };
  EXPECT_EQ(stationary_state_of(recording).pole.omega.value().value, before.value);
}

TEST(Pole, IsBorneOutOnlyOnTheSpectrumsLine) {
  const Recording recording = SyntheticRun{.time = 5000}.record(1);
  const Autocorrelations data(recording, {{0, 0}, {1, 0}}, 0, false, {});
  const double damping = 0.1 + 0.25 * data.shells().front().eps;
  EXPECT_TRUE(is_borne_out(data, 0, {damping, 0.84}));
  EXPECT_FALSE(is_borne_out(data, 0, {damping, 2 * 0.84}));
  EXPECT_FALSE(is_borne_out(data, 0, {damping, 0}));
}

TEST(Pole, IsWithheldIfItLiesInNoPeak) {
  PoleMeasurement pole;
  pole.omega = {0.28, 0.02};
  pole.gamma = {0.03, 0.005};
  pole.fit = FitSummary{.oscillates = true};
  const auto with_peak_at = [&](double omega) {
    SpectralPeaks peaks;
    peaks.by_species = {{0, {omega, 0.001}, {0.006, 0.001}}};
    return in_view_of_peaks(pole, peaks);
  };
  EXPECT_TRUE(with_peak_at(0.27).omega);
  const PoleMeasurement withheld = with_peak_at(0.074);
  EXPECT_FALSE(withheld.omega || withheld.gamma || withheld.fit);
}

TEST(Refusal, OfRecordsTooCloseForTheLagsToFollow) {
  const SyntheticRun run{.omega = 0, .species = 1, .harmonics = 0, .time = 1500, .every = 0.002};
  expect_no_pole(stationary_state_of(run.record(1), 0), "records are so close");
}

TEST(Refusal, OfADiffusivityThatIsNotResolved) {
  const PoleMeasurement pole = stationary_state_of(SyntheticRun{.diffusivity = 0.001}.record(1)).pole;
  expect_near(pole.omega, 0.84);
  EXPECT_FALSE(pole.diffusivity);
  EXPECT_THAT(pole.notes, Contains(HasSubstr("D is not resolved")));
}

TEST(Refusal, OfARunThatIsTooShort) {
  for (double time : {0.0, 0.5, 2.0, 30.0, 60.0, 200.0}) {
    expect_no_pole(stationary_state_of(SyntheticRun{.time = time}.record(1)), "too short");
  }
}

TEST(Refusal, OfRecordsFartherApartThanTheDecayTime) {
  expect_no_pole(stationary_state_of(SyntheticRun{.time = 40000, .every = 40}.record(1)), "record.every");
}

TEST(Refusal, OfAnOscillationNearTheNyquistFrequency) {
  expect_no_pole(stationary_state_of(SyntheticRun{.time = 10000, .every = 3}.record(1)), "aliased");
}

TEST(Refusal, OfANodeWithTwoRates) {
  expect_no_pole(stationary_state_of(SyntheticRun{.omega = 0, .second_species_rate = 3, .time = 3000}.record(1)),
                 "nor one exponential");
}

TEST(Refusal, OfADrift) {
  for (const SyntheticRun& run : {SyntheticRun{.drift = 2}, SyntheticRun{.drift = 2, .replicas = 40, .time = 60}}) {
    const StationaryState state = stationary_state_of(run.record(1));
    EXPECT_FALSE(state.density[0] || state.density[1]);
    expect_no_pole(state, run.replicas == 1 ? "drifts" : "is growing");
  }
}

TEST(Refusal, OfASpeciesThatDiedOut) {
  const StationaryState state = stationary_state_of(with_extinction(SyntheticRun{}.record(1), 0, 1));
  expect_no_pole(state, "A died out by time 250");
  EXPECT_FALSE(state.density[0]);
  expect_near(state.density[1], SyntheticRun::density);
}

TEST(Extinction, InSomeReplicasLeavesTheDensitiesOfTheLiving) {
  const StationaryState state = stationary_state_of(with_extinction(SyntheticRun{.replicas = 3}.record(1), 1, 1));
  expect_near(state.density[0], SyntheticRun::density);
  expect_near(state.density[1], SyntheticRun::density);
}

TEST(Extinction, IsNotDeclaredOfASpeciesThatCanBeMadeAgain) {
  Recording recording = with_extinction(SyntheticRun{}.record(1), 0, 1);
  recording.model.reactions.push_back({"B -> A", {0, 1}, {1, 0}, 1, "", {}, "", {}});
  recording.model.reactions.back().set_law(ConstantRate{1});
  EXPECT_THAT(stationary_state_of(recording).notes, testing::Not(Contains(HasSubstr("died out"))));
}

TEST(Transient, IsDroppedUntilItIsBelowTheNoise) {
  const SyntheticRun run{.transient = 200};
  const double from = stationary_state_of(run.record(1)).from;
  EXPECT_LT(run.transient * std::exp(-run.gamma * from), 0.1);
  EXPECT_LT(from, run.time / 4);
}

TEST(Transient, IsNotFoundInTheHeavyTailOfALongStationarySeries) {
  std::vector<double> values(100000);
  // The exponential distribution's quantiles at multiples of the golden ratio: 0.7% lie beyond four deviations.
  for (std::size_t t = 0; t < values.size(); ++t) {
    values[t] = -std::log(std::fmod(static_cast<double>(t + 1) * std::numbers::phi, 1));
  }
  values[9] = 100;
  EXPECT_EQ(settling_record({values}), 10U);
}

TEST(Dispersion, SaysWhenOnlyShortWavesGiveD) {
  const auto warns = Contains(HasSubstr("For want of long waves"));
  EXPECT_THAT(stationary_state_of(SyntheticRun{}.record(1)).pole.warnings, testing::Not(warns));
  const SyntheticRun fast_hops{.gamma = 0.02, .diffusivity = 1, .time = 10000};
  EXPECT_THAT(stationary_state_of(fast_hops.record(1)).pole.warnings, warns);
}

TEST(Transient, IsOverriddenWithAWarningIfPartOfItRemains) {
  const StationaryState state = stationary_state_of(SyntheticRun{.transient = 200}.record(1), 9.9);
  EXPECT_EQ(state.from, 10);
  EXPECT_THAT(state.warnings, Contains(HasSubstr("--from keeps part of the transient")));
}

TEST(Transient, MustEndWithinTheRun) {
  const Recording recording = SyntheticRun{.time = 100}.record(1);
  for (double from : {-1.0, 100.0, 1e9, std::numeric_limits<double>::quiet_NaN()}) {
    EXPECT_THROW(stationary_state_of(recording, from), InputError) << from;
  }
  expect_no_pole(stationary_state_of(recording, 99.9), "too short");
}

}  // namespace
}  // namespace popfield
