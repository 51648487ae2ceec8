// Rates that vary, formulas, masks, drift, reservoirs and events.
#include <gmock/gmock.h>

#include <functional>
#include <numbers>
#include <numeric>

#include "lattice/model/error.hpp"
#include "lattice/split/split_channels.hpp"
#include "lattice/split/step.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

std::string varying(const std::string& equation, const std::string& rate) {
  return fmt::format("[[reaction]]\nequation = \"{}\"\nrate = \"{}\"\n", equation, rate);
}

std::string walker(const std::string& hop, const std::string& initial) {
  return fmt::format("[species.A]\nhop = {}\ninitial = {}\n", hop, initial);
}

/// Whether every `stride`-th count, from `first` on, is Poisson with this mean.
::testing::AssertionResult are_poisson(const Configuration& counts, double mean, std::size_t first = 0,
                                       std::size_t stride = 1) {
  std::map<Count, double> observed, exact;
  for (std::size_t site = first; site < counts.size(); site += stride) ++observed[counts[site]];
  double chance = std::exp(-mean);
  for (Count count = 0; count < 200; chance *= mean / ++count) exact[count] = chance;
  return matches_distribution(observed, exact);
}

using Means = std::vector<double>;

/// Runge-Kutta from time 0 to 1.
Means integrate_means(Means means, const std::function<Means(double, const Means&)>& slopes) {
  constexpr int steps = 500;
  const auto moved = [](Means from, const Means& slope, double share) {
    for (std::size_t entry = 0; entry < from.size(); ++entry) from[entry] += share / steps * slope[entry];
    return from;
  };
  for (int step = 0; step < steps; ++step) {
    const Means first = slopes((step + 0.0) / steps, means);
    const Means second = slopes((step + 0.5) / steps, moved(means, first, 0.5));
    const Means third = slopes((step + 0.5) / steps, moved(means, second, 0.5));
    const Means fourth = slopes((step + 1.0) / steps, moved(means, third, 1));
    means = moved(moved(moved(moved(means, first, 1. / 6), second, 1. / 3), third, 1. / 3), fourth, 1. / 6);
  }
  return means;
}

/// `exact` are the shares of 10^9 particles at time 1.
void expect_second_order(const std::string& text, const Means& exact) {
  constexpr int replicas = 25;
  constexpr double particles = 1e9 * replicas;
  const auto error = [&](double step) {
    Trajectory trajectory(split_model(text, step));
    Means errors = exact;
    for (int replica = 0; replica < replicas; ++replica) {
      trajectory.engine().start(replica);
      const Configuration counts = trajectory.at(1);
      for (std::size_t entry = 0; entry < counts.size(); ++entry) errors[entry] -= counts[entry] / particles;
    }
    return std::sqrt(std::inner_product(errors.begin(), errors.end(), errors.begin(), 0.0));
  };
  // The next order adds a part of about half the rate of hopping times the step.
  const double noise = std::sqrt(std::ranges::max(exact) / particles);
  const double coarse = error(0.05);
  EXPECT_NEAR(coarse, 4 * error(0.025), allowed_sigmas * std::sqrt(17) * noise + 0.1 * coarse);
  EXPECT_GT(coarse, 100 * noise) << "the test could not tell first order from second";
}

TEST(SplitVarying, ErrorFallsFourfoldWithASeasonADriftAndAReservoir) {
  const std::string text =
      "[lattice]\nshape = [4]\nboundary = [[{ reservoir = { A = \"2e8*t\" } }, \"reflecting\"]]\n" +
      walker(R"toml({ "+x" = "3 + sin(4*t)", "-x" = 0.5 })toml", "{ count = 1e9, at = [0] }") +
      varying("A -> 0", "0.3*x*(1 + cos(5*t))");
  expect_second_order(text, integrate_means({1, 0, 0, 0}, [](double time, const Means& means) {
                        const double up = 3 + std::sin(4 * time);
                        Means slopes{0.2 * time * up - 0.5 * means[0], 0, 0, 0};
                        for (int x = 0; x < 3; ++x) {
                          const double current = up * means[x] - 0.5 * means[x + 1];
                          slopes[x] -= current;
                          slopes[x + 1] += current - 0.3 * (x + 1) * (1 + std::cos(5 * time)) * means[x + 1];
                        }
                        return slopes;
                      }));
}

TEST(SplitVarying, ErrorFallsFourfoldWhereTheAxesDoNotCommute) {
  const std::string text =
      lattice("[3, 3]", "reflecting", "mask = \"x != 1 or y != 1\"") +
      walker(R"toml({ "+x" = "1 + y", "+y" = "2 + sin(x + 3*t)" })toml", "{ count = 1e9, at = [0, 0] }");
  expect_second_order(text, integrate_means({1, 0, 0, 0, 0, 0, 0, 0, 0}, [](double time, const Means& means) {
                        Means slopes(9);
                        const auto flow = [&](int from, int to, double rate) {
                          if (to == 4) return;
                          slopes[from] -= rate * means[from];
                          slopes[to] += rate * means[from];
                        };
                        for (int site = 0; site < 9; ++site) {
                          const int x = site / 3;
                          if (x < 2) flow(site, site + 3, 1 + site % 3);
                          if (site % 3 < 2) flow(site, site + 1, 2 + std::sin(x + 3 * time));
                        }
                        return slopes;
                      }));
}

TEST(SplitVarying, ASourceIsPoissonWithTheIntegralOfItsRate) {
  const std::string empty = lattice("[20000]") + species("A", 0);
  Trajectory seasons(split_model(empty + varying("0 -> A", "3*(1 + sin(5*t))"), 0.25));
  for (const double time : {0.25, 0.5, 1.0, 2.0})
    EXPECT_TRUE(are_poisson(seasons.at(time), 3 * time + 0.6 * (1 - std::cos(5 * time)))) << time;
  EXPECT_THAT(seasons.engine().warnings(), ElementsAre());

  // Jumps, and pulses far shorter than a step.
  for (const auto& [rate, integral] : {std::pair{"t < 0.31 ? 1 : 5", 3.76},
                                       {"400*(0.3 < t < 0.305)", 2},
                                       {"20*(mod(t, 0.3) < 0.02)", 1.6},
                                       {"1e4*exp(-((t - 0.4)/1e-4)^2)", std::sqrt(std::numbers::pi)}}) {
    EXPECT_TRUE(are_poisson(Trajectory(split_model(empty + varying("0 -> A", rate), 0.25)).at(1), integral)) << rate;
  }
}

TEST(SplitVarying, EachSiteHasItsOwnRateAndItsOwnJumps) {
  const std::string empty = lattice("[3000, 3]") + species("A", 0);
  const Configuration map = Trajectory(split_model(empty + varying("0 -> A", "y*(1 + 2*t)"), 0.25)).at(1);
  const Configuration edge = Trajectory(split_model(empty + varying("0 -> A", "5*(y < 3*t - 0.2)"), 0.5)).at(1);
  for (int y = 0; y < 3; ++y) {
    EXPECT_TRUE(are_poisson(map, 2 * y, y, 3)) << y;
    EXPECT_TRUE(are_poisson(edge, 5 * (2.8 - y) / 3, y, 3)) << y;
  }
}

TEST(SplitVarying, FactorsThatShareANoiseAreAveragedTogether) {
  const std::string text = "noise.z = { process = \"telegraph\", values = [0, 1], rates = [20, 20] }\n" +
                           lattice("[50]") + species("A", 0) + varying("0 -> A", "z*max(0, x*(1 - z))");
  EXPECT_EQ(Trajectory(split_model(text, 0.5)).at(2), Configuration(50));
}

TEST(SplitVarying, ANegativeRateCountsAsZeroWithOneWarning) {
  const std::string empty = lattice("[10000, 2]") + species("A", 0);
  Trajectory wave(split_model(empty + varying("0 -> A", "9*sin(5*t)"), 0.25));
  wave.at(0.5);
  EXPECT_THAT(wave.engine().warnings(), ElementsAre());
  EXPECT_TRUE(are_poisson(wave.at(1.25), 3.6));
  EXPECT_THAT(wave.engine().warnings(), ElementsAre(HasSubstr("\"0 -> A\" was negative")));

  // Two negative factors make a positive rate.
  const Configuration counts = Trajectory(split_model(empty + varying("0 -> A", "(2*y - 1)*(8*t - 2)"), 0.25)).at(1);
  EXPECT_TRUE(are_poisson(counts, 0.25, 0, 2));
  EXPECT_TRUE(are_poisson(counts, 2.25, 1, 2));
}

TEST(SplitVarying, ABiasedWalkHasItsMeanAndVariance) {
  // Drawn one by one, and by binomials.
  for (const auto& [count, replicas] : {std::pair{200, 200}, {10'000'000, 1}}) {
    Trajectory trajectory(split_model(
        lattice("[64]") + walker(R"({ "+x" = 3, "-x" = 1 })", fmt::format("{{ count = {}, at = [24] }}", count)),
        0.125));
    const double all = 1.0 * count * replicas;
    std::array<double, 3> moments{};
    for (int replica = 0; replica < replicas; ++replica) {
      trajectory.engine().start(replica);
      const Configuration counts = trajectory.at(2);
      for (int x = 0; x < 64; ++x) {
        for (int power = 0; power < 3; ++power) moments[power] += counts[x] * std::pow(x - 28, power);
      }
    }
    // Every even cumulant is (3 + 1) t.
    EXPECT_EQ(moments[0], all);
    EXPECT_NEAR(moments[1] / all, 0, allowed_sigmas * std::sqrt(8 / all)) << count;
    EXPECT_NEAR(moments[2] / all, 8, allowed_sigmas * std::sqrt((8 + 2 * 64) / all)) << count;
  }
}

TEST(SplitVarying, TwoReservoirsHoldALinearProfile) {
  const Configuration counts =
      Trajectory(split_model("[lattice]\nshape = [3000, 3]\nvolume = 2\nboundary = [\"periodic\", [{ reservoir = { A = "
                             "1 } }, { reservoir = { A = 5 } }]]\n" +
                                 species("A", 1),
                             0.05))
          .at(15);
  for (int y = 0; y < 3; ++y) EXPECT_TRUE(are_poisson(counts, 2 * (2 + y), y, 3)) << y;
}

TEST(SplitVarying, FormulasMatchTheMasterEquation) {
  const std::string common = lattice("[2]", "reflecting", "volume = 2") + species("A", 0.5, "{ count = 2, at = [0] }") +
                             species("B", 0.3, "{ count = 3, at = [0] }") +
                             propensity("A + B -> 2 A", "3*A*B/(1 + B)") + propensity("2 A -> B", "0.7");
  const Model reference = split_model(common + propensity("B -> 2 B", "B*(1.2 - B)"), 0.05);
  Trajectory trajectory(split_model(common + varying("B -> 2 B", "1.2 - B"), 0.05));
  const auto exact = solve_master_equation(reference, trajectory.at(0), 0.5, 10);
  EXPECT_TRUE(matches_distribution(trajectory.histogram(0.5, 10000), exact));
  EXPECT_THAT(trajectory.engine().warnings(), ElementsAre(HasSubstr("\"B -> 2 B\" was negative")));
}

TEST(SplitVarying, LeapsWithAFormulaReachTheExactStationaryState) {
  // Each of 2 volume places fills and empties at the same rate.
  Moments counts;
  for (const Count count :
       Trajectory(split_model(lattice("[200]", "periodic", "volume = 2e4") + species("A", 0, "0.9") +
                                  propensity("0 -> A", "2 - A") + reaction("A -> 0", 1),
                              1))
           .at(4))
    counts.add(count);
  EXPECT_NEAR(counts.mean(), 2e4 - 2e3 * std::exp(-8), allowed_sigmas * counts.error());
  EXPECT_NEAR(counts.variance(), 1e4, allowed_sigmas * counts.variance_error());
}

TEST(SplitVarying, AMaskHoldsNothingAndKeepsTheRestUniform) {
  const Configuration counts =
      Trajectory(split_model(lattice("[12000, 3]", "periodic", "mask = \"mod(x, 3) > 0 or y == 0\"") +
                                 species("A", 2, "3") + reaction("0 -> A", 0.3) + reaction("A -> 0", 0.1),
                             0.125))
          .at(2);
  for (int place = 0; place < 9; ++place) EXPECT_TRUE(are_poisson(counts, place == 1 || place == 2 ? 0 : 3, place, 9));
}

TEST(SplitVarying, ReactionsCatchUpBeforeAnEvent) {
  // With a step this long, half of one on the wrong side of an event would show at once.
  Trajectory trajectory(split_model("parameters.k = 1\n" + lattice("[20000]") + species("A", 0) +
                                        varying("0 -> A", "k*(1 + 2*t)") +
                                        "[[event]]\ntime = 1\nset = { k = 3 }\n"
                                        "[[event]]\ntime = 2\nequation = \"A -> 0\"\nchance = 0.75\n",
                                    0.5));
  for (const auto& [time, mean] : {std::pair{1.0, 2.0}, {1.5, 7.25}, {2.0, 3.5}, {3.0, 21.5}})
    EXPECT_TRUE(are_poisson(trajectory.at(time), mean)) << time;
}

TEST(SplitVarying, TheGuardTakesRatesAtTheirLargest) {
  const auto timed = [](const std::string& text, double step) {
    return with_overrides(split_model("parameters.k = 1\n" + lattice("[50]") + text, step), {"run.time=10"});
  };
  const std::string plain = species("A", 1, "1");
  const std::string event = "[[event]]\ntime = 3\nset = { k = 20 }\n";
  for (const std::string& text :
       {plain + varying("A -> 0", "x == 37 ? 20 : 1"), plain + varying("A -> 0", "10 - 10*cos(t)"),
        plain + varying("A -> 0", "t < 11 ? 2*t : 100"), plain + varying("A -> 0", "k") + event,
        walker(R"({ "+x" = "t" })", "1"), walker("\"k/4\"", "1") + event}) {
    EXPECT_THAT([&] { split::check_step(timed(text, 0.1)); },
                ThrowsMessage<InputError>(HasSubstr("at its largest; the largest allowed step is 0.05,")))
        << text;
    EXPECT_NO_THROW(split::check_step(timed(text, 0.05))) << text;
  }
  EXPECT_THAT(split::step_warning(timed(plain + varying("A -> 0", "1 + sin(20*t)"), 0.1)).value_or(""),
              HasSubstr("repeats every 0.3142"));
  EXPECT_EQ(split::safe_step(timed(plain + "[[event]]\ntime = 0.35\nset = { A = 0 }\n", 1)), 0.05);
  // The patch moves by its own width in a time of 0.02.
  EXPECT_LE(split::safe_step(timed(plain + varying("0 -> A", "exp(-(x - 50*t)^2)"), 1)), 0.02);
}

TEST(SplitVarying, WhatCannotRunIsRefusedOrStopsTheRun) {
  EXPECT_THAT([] { split::check_split_can_run(split_model(lattice("[8]") + walker("\"1/(1 + A)\"", "1"), 0.1)); },
              ThrowsMessage<InputError>(HasSubstr("species.A.hop (hops that name a species); set run.method")));
  for (const auto& [text, message] :
       {std::pair{species("A", 0, "3") + propensity("A -> 0", "sqrt(A - 2)"), "not a finite number on a site with 1 A"},
        {species("A", 0, "3") + varying("A -> 0", "sqrt(0.5 - t)"), "not a finite number, near t = 0.5"},
        {walker("\"9*t\"", "1"), "too much for a step of 0.1"}}) {
    Trajectory trajectory(split_model(lattice("[100]") + text, 0.1));
    trajectory.at(1);
    EXPECT_THAT(trajectory.engine().fault().value_or(Fault()).message, HasSubstr(message));
  }
}

}  // namespace
}  // namespace popfield::testing
