#include <gmock/gmock.h>

#include <numeric>
#include <tuple>

#include "lattice/domain/noise_path.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

/// Sums the counts of the species that stand for one; `merged` maps each species to its place in the result.
std::map<Configuration, double> merge_species(const std::map<Configuration, double>& probabilities,
                                              const std::vector<std::size_t>& merged) {
  std::map<Configuration, double> result;
  for (const auto& [state, probability] : probabilities) {
    const std::size_t sites = state.size() / merged.size();
    Configuration sum((std::ranges::max(merged) + 1) * sites);
    for (std::size_t entry = 0; entry < state.size(); ++entry)
      sum[merged[entry / sites] * sites + entry % sites] += state[entry];
    result[sum] += probability;
  }
  return result;
}

TEST(Delay, AGammaDelayOfIntegerShapeEqualsItsStages) {
  for (const bool mixed : {true, false}) {
    const auto start = [&](int count) { return fmt::format("{{ count = {}, at = {} }}", count, mixed ? "[]" : "[0]"); };
    const std::string range = mixed ? "" : neighbour_range;
    const std::string common = (mixed ? "" : lattice("[2]", "absorbing")) + species("X", 0.1, start(1)) +
                               species("Y", 0, start(1)) + species("P", 0.3, start(2)) + reaction("X -> P", 1);
    std::string staged = common + species("Q", 0.3) + reaction("P -> Q", 2 / 0.8) + reaction("Q -> X + Y", 2 / 0.8);
    for (const std::string stage : {"P", "Q"})
      staged += reaction(stage + " + Y -> Y", 0.7) + reaction("Y + " + stage + " -> " + stage + " + 0", 0.9, range);
    const Model model = exact_model(common + delay("P -> X + Y", "distribution = \"gamma\", mean = 0.8, shape = 2") +
                                    reaction("P + Y -> Y", 0.7) + reaction("Y + P -> P + 0", 0.9, range));
    const Model markov = exact_model(staged);
    const auto exact = merge_species(solve_master_equation(markov, Trajectory(markov).at(0), 1, 10), {0, 1, 2, 2});
    EXPECT_TRUE(matches_master_equation(Trajectory(model).histogram(1, 40000), exact, 10)) << mixed;
  }
}

TEST(Delay, EachDistributionHasItsSurvivalFunction) {
  const std::vector<std::pair<std::string, double>> cases{
      {"distribution = \"uniform\", mean = 1.2, width = 1", 0.7},
      {"distribution = \"exponential\", mean = 2", std::exp(-0.5)},
      {"distribution = \"gamma\", mean = 1, shape = 0.5", std::erfc(std::sqrt(0.5))},
      {"distribution = \"fixed\", mean = 1.01", 1},
      {"distribution = \"fixed\", mean = 1", 0}};
  for (const auto& [distribution, survival] : cases) {
    const Configuration counts =
        Trajectory(exact_model(lattice("[500]") + species("A", 1, "{ count = 50000 }") + delay("A -> 0", distribution)))
            .at(1);
    EXPECT_NEAR(std::accumulate(counts.begin(), counts.end(), 0.0), 5e4 * survival,
                allowed_sigmas * std::sqrt(5e4 * survival * (1 - survival)))
        << distribution;
  }
}

TEST(Delay, CompetingDelaysAreWonByTheShorter) {
  const Configuration counts =
      Trajectory(exact_model(species("A", 0, "{ count = 50000 }") + species("B", 0) +
                             delay("A -> B", "distribution = \"fixed\", mean = 1") +
                             delay("A -> 0", "distribution = \"uniform\", mean = 2, width = 4")))
          .at(2);
  EXPECT_NEAR(counts[1], 37500, allowed_sigmas * std::sqrt(5e4 * 0.75 * 0.25));
}

std::string fixed_delay(const std::string& equation, const std::string& mean) {
  return delay(equation, fmt::format("distribution = \"fixed\", mean = \"{}\"", mean));
}

TEST(Delay, EqualDelaysAreWonEquallyOften) {
  const std::string rules = species("B", 0) + species("C", 0) + species("D", 0) + species("E", 0) +
                            fixed_delay("A -> E", "0.3001") + fixed_delay("A -> B", "0.1 + 0.2") +
                            fixed_delay("A -> C", "0.3") + fixed_delay("A -> D", "0.7 - 0.4");
  for (const std::string& place : {std::string(), lattice("[1]")}) {
    const Configuration counts = Trajectory(exact_model(place + species("A", 0, "{ count = 9000 }") + rules)).at(0.3);
    std::map<int, double> observed;
    for (int kind = 0; kind < 5; ++kind) observed[kind] = counts[kind];
    EXPECT_TRUE(matches_distribution(observed, {{1, 1 / 3.0}, {2, 1 / 3.0}, {3, 1 / 3.0}})) << place;
  }
}

TEST(Delay, ParticlesThatAreDueTogetherHaveEqualChancesOfTheLastRoom) {
  // A is due at 0.1 + 0.2 and B at 0.3, and only one can double.
  const std::string rules = species("P", 0, "{ count = 1 }") + species("A", 0) + species("B", 0, "{ count = 1 }") +
                            species("X", 0) + species("Y", 0) + fixed_delay("P -> A", "0.1") +
                            fixed_delay("A -> 2 X", "0.2") + fixed_delay("B -> 2 Y", "0.3");
  for (const std::string& place : {std::string("lattice.capacity = 3\n"), lattice("[1]", "periodic", "capacity = 3")}) {
    EXPECT_TRUE(matches_distribution(Trajectory(exact_model(place + rules)).histogram(0.3, 1000),
                                     {{{0, 0, 1, 2, 0}, 0.5}, {{0, 1, 0, 0, 2}, 0.5}}))
        << place;
  }
}

TEST(Delay, AChainOfFixedDelaysKeepsTimeWithTheRecords) {
  const std::vector<std::tuple<std::string, std::string, double>> laps{
      {"0.1", "0.2", 0.3}, {"0.7", "0", 0.7}, {"1/3", "1/7", 10 / 21.0}, {"1e-9", "6e-9", 7e-9}};
  for (const auto& [there, back, lap] : laps) {
    const std::string rules = species("A", 0, "{ count = 1 }") + species("B", 0) + species("Laps", 0) +
                              fixed_delay("A -> B", there) + fixed_delay("B -> A + Laps", back);
    for (const std::string& place : {std::string(), lattice("[1]")}) {
      Trajectory trajectory(exact_model(place + rules));
      for (Count count = 1; count < 100000; count += 1 + count / 16) {
        ASSERT_EQ(trajectory.at(count * lap * (1 - 1e-11))[2], count - 1) << there << place;
        ASSERT_EQ(trajectory.at(count * lap)[2], count) << there << place;
      }
    }
  }
}

TEST(Delay, FixedDelaySirOnALineHasItsMeanFinalSize) {
  Trajectory trajectory(exact_model(lattice("[201]", "periodic", "capacity = 1") + species("S", 0, "1") +
                                    species("I", 0, "{ count = 1, at = \"centre\" }") + species("R", 0) +
                                    reaction("I + S -> I + I", 2, neighbour_range) +
                                    delay("I -> R", "distribution = \"fixed\", mean = 1.5")));
  Moments size;
  for (int replica = 0; replica < 20000; ++replica) {
    trajectory.engine().start(replica);
    const Configuration counts = trajectory.at(1000);
    size.add(std::accumulate(counts.begin() + 402, counts.end(), 0.0));
  }
  const double passing = 1 - std::exp(-1.5);
  EXPECT_NEAR(size.mean(), 1 + 2 * passing / (1 - passing), allowed_sigmas * size.error());
}

TEST(Noise, AnOrnsteinUhlenbeckPathHasItsCovarianceInAnyOrderOfAsking) {
  NoisePath path(
      parse_model(
          "[species.A]\n[noise.y]\nprocess = \"ornstein-uhlenbeck\"\nrelaxation = 2\ndiffusion = 3\ninitial = 4")
          .noises[0],
      0);
  Moments early, square, product, step;
  for (std::uint64_t replica = 0; replica < 20000; ++replica) {
    path.start({1, replica});
    const double first = path.value(19.9);  // These two lie in different cells.
    product.add(first * path.value(20.2));
    square.add(first * first);
    early.add(path.value(0.3));
    step.add(std::pow(path.value(0.3 + 1e-5) - path.value(0.3), 2));
    const NoisePath::Bracket bracket = path.bracket(19.9, 7);
    ASSERT_TRUE(bracket.lower <= first && first <= bracket.upper);
    ASSERT_EQ(path.value(19.9), first);
  }
  for (const auto& [moments, exact] :
       {std::pair{early, 4 * std::exp(-0.6)}, {square, 1.5}, {product, 1.5 * std::exp(-0.6)}, {step, 6e-5}}) {
    EXPECT_NEAR(moments.mean(), exact, allowed_sigmas * moments.error());
  }
}

TEST(Noise, ATelegraphEqualsASwitchThatIsItselfASpecies) {
  const std::string common = species("A", 0, "{ count = 4 }") + species("B", 0);
  const std::string noisy = common +
                            "[noise.y]\nprocess = \"telegraph\"\nvalues = [0.1, 2]\nrates = [1, 3]\ninitial = "
                            "1\n[[reaction]]\nequation = \"2 A -> B\"\nrate = \"y/4\"\n" +
                            reaction("B -> A", 1);
  const Model markov =
      exact_model(common + species("On", 0, "{ count = 1 }") + species("Off", 0) + reaction("Off -> On", 1) +
                  reaction("On -> Off", 3) + reaction("2 A + On -> B + On", 0.5) +
                  reaction("2 A + Off -> B + Off", 0.025) + reaction("B -> A", 1));
  std::map<Configuration, double> exact;
  for (const auto& [state, probability] : solve_master_equation(markov, {4, 0, 1, 0}, 1, 9))
    exact[{state[0], state[1]}] += probability;
  for (const Model& model : {exact_model(noisy), exact_model(lattice("[1]") + noisy), split_model(noisy, 0.1)}) {
    EXPECT_TRUE(matches_distribution(Trajectory(model).histogram(1, 20000), exact)) << model.text;
  }
}

TEST(Noise, DeathUnderOrnsteinUhlenbeckNoiseHasTheLognormalMean) {
  // E exp(-integral of (m + l y)) = exp(-m t + D l^2 (b t - 1 + exp(-b t))/b^3). The rate is 5 deviations above 0.
  const std::string text = species("A", 0, "{ count = 20 }") +
                           "[noise.y]\nprocess = \"ornstein-uhlenbeck\"\nrelaxation = 0.5\ndiffusion = "
                           "0.5\n[[reaction]]\nequation = \"A -> 0\"\nrate = \"2 + 0.4*y\"\n";
  for (const Model& model : {exact_model(text), split_model(text, 0.5)}) {
    Moments survivors;
    for (const auto& [state, times] : Trajectory(model).histogram(1.5, 20000)) {
      for (int time = 0; time < times; ++time) survivors.add(state[0]);
    }
    EXPECT_NEAR(survivors.mean(), 20 * std::exp(-3 + 0.64 * (std::exp(-0.75) - 0.25)),
                allowed_sigmas * survivors.error());
  }
}

}  // namespace
}  // namespace popfield::testing
