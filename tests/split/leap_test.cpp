#include <gmock/gmock.h>

#include <algorithm>
#include <functional>

#include "lattice/model/error.hpp"
#include "lattice/split/step.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using ::testing::HasSubstr;

/// What docs/methods.md promises of a variance when leaps are as long as they may be.
constexpr double longest_leap_error = 0.008;

/// Sites that start alike and exchange nothing: so many samples of one site.
class SiteEnsemble {
 public:
  SiteEnsemble(const std::string& text, double step, const Configuration& start, Index sites)
      : sites_(sites), model_(leap_model(lattice(fmt::format("[{}]", sites)) + text, step)), trajectory_(model_) {
    SiteStates states;
    for (Index site = 0; site < sites; ++site) states.fixed.insert(states.fixed.end(), start.begin(), start.end());
    engine().load(model_.lattice.box(), states);
  }

  Engine& engine() { return trajectory_.engine(); }
  void advance(double time) { counts_ = trajectory_.at(time); }
  std::span<const Count> counts(Index species) const { return std::span(counts_).subspan(species * sites_, sites_); }

  Moments moments(Index species) const {
    Moments all;
    for (const Count count : counts(species)) all.add(count);
    return all;
  }

  /// Of the first few species.
  std::map<Configuration, double> histogram(Index species_count) const {
    std::map<Configuration, double> times;
    Configuration state(species_count);
    for (Index site = 0; site < sites_; ++site) {
      for (Index species = 0; species < species_count; ++species) state[species] = counts(species)[site];
      ++times[state];
    }
    return times;
  }

 private:
  Index sites_;
  Model model_;
  Trajectory trajectory_;
  Configuration counts_;
};

std::string resting(const std::string& names) {
  std::string text;
  for (const char name : names) text += species(std::string(1, name), 0);
  return text;
}

/// Keeps a site busy, so that it leaps wherever no reactant is scarce. Its species comes last.
std::string busy_counter(double rate = 1e3) { return resting("Z") + reaction("0 -> Z", rate); }

/// Runge-Kutta with steps that leave no error to speak of.
std::vector<double> integrate_finely(const std::function<std::vector<double>(const std::vector<double>&)>& slope,
                                     std::vector<double> state, double time) {
  const int steps = 2000;
  const auto moved = [&](std::vector<double> from, const std::vector<double>& along, double share) {
    for (std::size_t entry = 0; entry < from.size(); ++entry) from[entry] += share * time / steps * along[entry];
    return from;
  };
  for (int step = 0; step < steps; ++step) {
    const auto k1 = slope(state), k2 = slope(moved(state, k1, 0.5)), k3 = slope(moved(state, k2, 0.5));
    const auto k4 = slope(moved(state, k3, 1));
    state = moved(moved(moved(moved(state, k1, 1 / 6.0), k2, 1 / 3.0), k3, 1 / 3.0), k4, 1 / 6.0);
  }
  return state;
}

TEST(Leap, ASourceIsPoissonAtEveryMean) {
  // A step is four draws, so these lie on both sides of the mean at which the sampler changes.
  for (const double mean : {1e-3, 1.0, 14.0, 31.9, 32.1, 70.0, 4e3}) {
    SiteEnsemble sites(resting("A") + reaction("0 -> A", mean) + busy_counter(), 1, {0, 0}, 200000);
    sites.advance(1);
    std::map<Configuration, double> exact;
    for (Count count = 0; count < 2 * mean + 50; ++count)
      exact[{count}] = std::exp(count * std::log(mean) - mean - std::lgamma(count + 1));
    EXPECT_TRUE(matches_distribution(sites.histogram(1), exact)) << mean;
    EXPECT_NEAR(sites.moments(0).mean(), mean, allowed_sigmas * std::sqrt(mean / 200000)) << mean;
  }
}

TEST(Leap, MatchesTheMasterEquationOnOneSite) {
  struct Case {
    std::string text;
    Configuration start;
  };
  for (const auto& [text, start] :
       {Case{resting("A") + reaction("0 -> A", 40) + reaction("A -> 2 A", 1) + reaction("2 A -> 0", 0.004) +
                 reaction("3 A -> 2 A", 2e-5),
             {70}},
        Case{resting("AB") + reaction("A + B -> 2 A", 0.01) + reaction("A -> B", 1), {50, 200}},
        Case{resting("A") + propensity("0 -> A", "300/(1 + (A/100)^2)") + formula_rate("A -> 0", "1 + sin(5*t)/2"),
             {60}}}) {
    SiteEnsemble sites(text, 0.05, start, 100000);
    sites.advance(0.5);
    EXPECT_TRUE(matches_distribution(sites.histogram(std::ssize(start)),
                                     solve_master_equation(exact_model(text), start, 0.5, 260)))
        << text;
  }
}

TEST(Leap, CrossesBetweenLeapsAndExactEventsAllTheTime) {
  const std::string text = resting("A") + reaction("0 -> A", 16) + reaction("A -> 0", 1);
  // With the longer step a site changes back and forth within a half step too.
  for (const auto& [step, counting] : {std::pair{0.1, 200.0}, {0.5, 1e4}}) {
    SiteEnsemble sites(text + busy_counter(counting), step, {16, 0}, 50000);
    sites.advance(1.5);
    const std::vector<Count> before(sites.counts(0).begin(), sites.counts(0).end());
    sites.advance(2);
    double crossings = 0;
    for (std::size_t site = 0; site < before.size(); ++site)
      crossings += (before[site] < 16) != (sites.counts(0)[site] < 16);
    EXPECT_GT(crossings, 10000);
    EXPECT_TRUE(matches_distribution(sites.histogram(1), solve_master_equation(exact_model(text), {16}, 2, 70)))
        << step;
    // No time is lost or run twice in a change.
    EXPECT_NEAR(sites.moments(1).mean(), 2 * counting, allowed_sigmas * std::sqrt(2 * counting / 50000)) << step;
  }
}

TEST(Leap, TakesOverOnceAProductIsNoLongerScarce) {
  // Exact events for all of the first half step would take minutes.
  SiteEnsemble sites(resting("AB") + reaction("A -> B", 1) + reaction("B -> A", 1), 0.05, {1'000'000'000, 0}, 5000);
  sites.advance(0.05);
  const double share = (1 - std::exp(-0.1)) / 2;
  const Moments moments = sites.moments(1);
  EXPECT_NEAR(moments.mean(), 1e9 * share, allowed_sigmas * moments.error());
  EXPECT_NEAR(moments.variance(), 1e9 * share * (1 - share), allowed_sigmas * moments.variance_error());
}

TEST(Leap, BirthAndDeathAreRightAtAnyCount) {
  for (const double count : {3.0, 300.0, 1e5, 3e7, 1e9}) {
    SiteEnsemble sites(resting("A") + reaction("A -> 2 A", 1) + reaction("A -> 0", 1.5), 0.1,
                       {static_cast<Count>(count)}, 50000);
    sites.advance(0.4);
    const double growth = std::exp(-0.2);
    const Moments moments = sites.moments(0);
    // Rates are floats.
    EXPECT_NEAR(moments.mean(), count * growth, allowed_sigmas * moments.error() + 1e-7 * count) << count;
    if (count < 100) continue;
    EXPECT_NEAR(moments.variance(), count * 5 * growth * (1 - growth), allowed_sigmas * moments.variance_error());
    const auto odd = std::ranges::count_if(sites.counts(0), [](Count own) { return own % 2 == 1; });
    EXPECT_NEAR(odd, 25000, allowed_sigmas * std::sqrt(12500)) << count;
  }
}

TEST(Leap, FollowsTheRateEquationsAtAnyOrder) {
  // Without the Runge-Kutta correction the cycle would be off by 10^-3. The last coefficient is below all floats.
  SiteEnsemble sites(resting("AB") + reaction("A -> 0", 1) + reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 2e-9) +
                         reaction("4 A + 2 B -> 4 A + B", 1e-46),
                     0.1, {700'000'000, 500'000'000}, 64);
  sites.advance(6);
  const auto slope = [](const std::vector<double>& x) {
    return std::vector{x[0] * (2e-9 * x[1] - 1), x[1] * (1 - 2e-9 * x[0] - 1e-46 * std::pow(x[0], 4) * x[1])};
  };
  const std::vector<double> exact = integrate_finely(slope, {7e8, 5e8}, 6);
  for (const int species : {0, 1})
    EXPECT_NEAR(sites.moments(species).mean(), exact[species], allowed_sigmas * sites.moments(species).error());
}

TEST(Leap, ErrorFallsFourfoldWhenTheStepHalves) {
  const std::string text = lattice("[3]") + species("A", 1, "{ count = 1e9, at = [0] }") +
                           species("B", 0.2, "{ count = 1e9, at = [1] }") + reaction("A + B -> 2 A", 1e-9) +
                           reaction("A -> B", 0.5);
  const auto slope = [](const std::vector<double>& x) {
    std::vector<double> change(6);
    for (int site = 0; site < 3; ++site) {
      const double net = x[site] * (1e-9 * x[3 + site] - 0.5);
      change[site] = net + (x[0] + x[1] + x[2] - 3 * x[site]);
      change[3 + site] = -net + 0.2 * (x[3] + x[4] + x[5] - 3 * x[3 + site]);
    }
    return change;
  };
  const std::vector<double> exact = integrate_finely(slope, {1e9, 0, 0, 0, 1e9, 0}, 1);
  const auto error = [&](double step) {
    const Configuration counts = Trajectory(leap_model(text, step)).at(1);
    EXPECT_EQ(std::accumulate(counts.begin(), counts.end(), 0.0), 2e9);
    double squares = 0;
    for (std::size_t entry = 0; entry < counts.size(); ++entry) squares += std::pow(counts[entry] - exact[entry], 2);
    return std::sqrt(squares);
  };
  // The next order in the step adds at most a part in `step`.
  const double noise = std::sqrt(5e8);
  const double coarse = error(0.2);
  EXPECT_NEAR(coarse, 4 * error(0.1), allowed_sigmas * std::sqrt(17) * noise + 0.2 * coarse);
  EXPECT_GT(coarse, 100 * noise) << "the test could not tell first order from second";
}

TEST(Leap, AFastReversiblePairKeepsItsVarianceAndItsTotal) {
  // In the second, a catalyst grows until the pair is 100 times too fast for the step.
  for (const std::string& pair : {reaction("A -> B", 300) + reaction("B -> A", 100),
                                  reaction("A + C -> B + C", 3e-4) + reaction("B + C -> A + C", 1e-4)}) {
    SiteEnsemble sites(resting("ABC") + pair + reaction("C -> 2 C", 30), 0.1, {0, 1'000'000, 3000}, 5000);
    sites.advance(0.2);
    const Moments moments = sites.moments(0);
    EXPECT_NEAR(moments.mean(), 250000, allowed_sigmas * moments.error());
    EXPECT_NEAR(moments.variance(), 187500, allowed_sigmas * moments.variance_error() + longest_leap_error * 187500);
    for (std::size_t site = 0; site < 5000; ++site) ASSERT_EQ(sites.counts(0)[site] + sites.counts(1)[site], 1e6);
  }
}

TEST(Leap, AStiffFormulaKeepsItsVariance) {
  // Few events change A, but it relaxes at the rate 99. Births and deaths each come at 990000, so the variance is 10^4.
  SiteEnsemble sites(resting("A") + formula_rate("A -> 2 A", "100*(1 - A/1e6)") + reaction("A -> 0", 1), 0.1, {990000},
                     10000);
  sites.advance(0.1);
  const Moments moments = sites.moments(0);
  EXPECT_NEAR(moments.mean(), 990000, allowed_sigmas * moments.error());
  EXPECT_NEAR(moments.variance(), 1e4, allowed_sigmas * moments.variance_error() + longest_leap_error * 1e4);
}

TEST(Leap, DoesNotPassWhereAFormulaStops) {
  for (const char* rate : {"3*(1 - A/5000)", "A < 5000"}) {
    SiteEnsemble sites(resting("A") + formula_rate("A -> 2 A", rate) + busy_counter(), 0.1, {1000, 0}, 500);
    sites.advance(10);
    EXPECT_THAT(sites.counts(0), ::testing::Each(5000)) << rate;
    EXPECT_THAT(sites.engine().warnings(), ::testing::IsEmpty()) << rate;
  }
}

TEST(Leap, StopsBeforeACountWraps) {
  for (const std::string& growth :
       {reaction("A -> 2 A", 3), reaction("2 A -> 3 A", 1e-8), reaction("0 -> 100 B", 1e9), reaction("0 -> B", 1e13)}) {
    SiteEnsemble sites(resting("AB") + growth, 0.1, {1'500'000'000, 0}, 1);
    sites.advance(1);
    EXPECT_TRUE(sites.engine().fault()) << growth;
  }
}

TEST(Leap, AgreesWithSplitOnAllThatVaries) {
  const std::string text = R"toml(
[lattice]
shape = [6]
boundary = [[{ reservoir = { A = 2000, B = "500*(1 + t)" } }, "reflecting"]]
mask = "x != 4"
[parameters]
k = 1
[noise.y]
process = "ornstein-uhlenbeck"
relaxation = 2
diffusion = 1
[species]
A = { hop = { "+x" = 1, "-x" = 0.5 }, initial = "300*x" }
B = { hop = 0.3, initial = 1000 }
[[event]]
time = 0.2
set = { k = 2 }
[[event]]
time = 0.3
equation = "B -> A"
chance = 0.3
)toml" + formula_rate("A -> 0", "k*(1 + x/4)*(1 + cos(5*t))/2") +
                           formula_rate("B -> 2 B", "1 + 0.3*y") +
                           propensity("A + B -> 2 A", "A*B/(1000 + B + 100*t)") + reaction("0 -> B", 200);
  // A replica has the same noise with both methods.
  Trajectory leap(leap_model(text, 0.05)), split(split_model(text, 0.05));
  std::vector<Moments> differences(12);
  for (Index replica = 0; replica < 300; ++replica) {
    leap.engine().start(replica);
    split.engine().start(replica);
    const Configuration ours = leap.at(0.5), theirs = split.at(0.5);
    for (std::size_t entry = 0; entry < 12; ++entry) differences[entry].add(1.0 * ours[entry] - theirs[entry]);
  }
  for (const Moments& difference : differences) EXPECT_NEAR(difference.mean(), 0, allowed_sigmas * difference.error());
}

TEST(Leap, TheStepMattersEvenWhereNothingIsSplit) {
  const auto decay = [](double rate, const std::string& run) {
    return parse_model(species("A", 0, "1e6") + reaction("A -> 0", rate) + "[run]\ntime = 1000\n" + run);
  };
  EXPECT_EQ(split::safe_step(decay(2, "method = \"split\"")), 1);
  EXPECT_EQ(split::safe_step(decay(2, "method = \"leap\"")), 0.05);
  EXPECT_EQ(split::safe_step(decay(1e6, "method = \"leap\"")), 0.01);
  EXPECT_THAT(plan_run(decay(1e6, "method = \"leap\"")).warnings, ::testing::IsEmpty());
  EXPECT_THAT(plan_run(decay(2, "method = \"split\"\nstep = 1")).warnings, ::testing::IsEmpty());
  EXPECT_THAT(plan_run(decay(2, "method = \"leap\"\nstep = 1")).warnings,
              ::testing::ElementsAre(HasSubstr("compare with a step of 0.05")));
}

TEST(Leap, RefusesWhatSplitDoesByItsOwnName) {
  const Model model = leap_model(lattice("[4]", "periodic", "capacity = 3") + species("A", 1), 0.1);
  EXPECT_THAT([&] { Trajectory{model}; }, ::testing::ThrowsMessage<InputError>(HasSubstr("the leap method cannot")));
}

}  // namespace
}  // namespace popfield::testing
