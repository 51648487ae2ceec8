#include <gmock/gmock.h>

#include <numeric>

#include "lattice/model/error.hpp"
#include "lattice/split/step.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {

using namespace split;

namespace {

/// Mean counts, [species][site], of a linear model that starts with one particle in the first entry.
std::vector<double> one_particle_means(const Model& model, double time) {
  Configuration start(model.species.size() * model.lattice.sites());
  start[0] = 1;
  std::vector<double> means(start.size());
  for (const auto& [state, probability] : solve_master_equation(model, start, time, 1)) {
    for (std::size_t entry = 0; entry < state.size(); ++entry) means[entry] += probability * state[entry];
  }
  return means;
}

TEST(Split, MatchesTheMasterEquationOnATinyLattice) {
  for (const char* boundary : {"periodic", "reflecting", "absorbing"}) {
    const Model model =
        split_model(lattice("[3]", boundary, "volume = 2") + species("A", 0.7, "{ count = 1, at = [0] }") +
                        species("B", 0.3, "{ count = 3, at = [1] }") + reaction("A -> 0", 0.4) +
                        reaction("B -> 2 B", 0.2) + reaction("A + B -> 2 A", 1.5) + reaction("2 B -> B", 0.5) +
                        reaction("3 B -> A", 0.6) + reaction("0 -> B", 0.02),
                    0.05);
    Trajectory trajectory(model);
    const auto exact = solve_master_equation(model, trajectory.at(0), 0.5, 9);
    EXPECT_TRUE(matches_distribution(trajectory.histogram(0.5, 20000), exact)) << boundary;
  }
}

TEST(Split, FreeWalkersFollowTheBesselPropagator) {
  // From a few on a site, through the rare moves and the end of the table, to the most that a site holds.
  for (const auto& [count, replicas] : {std::pair{5, 4000}, {150, 200}, {1'000'000, 1}, {1'000'000'000, 1}}) {
    const double step = count > 1'000'000 ? 0.002 : 0.05;
    Trajectory trajectory(
        split_model(lattice("[21, 19]") + species("A", 1, fmt::format("{{ count = {}, at = [0, 0] }}", count)), step));
    std::map<Index, double> observed, exact;
    for (int replica = 0; replica < replicas; ++replica) {
      trajectory.engine().start(replica);
      const Configuration counts = trajectory.at(1);
      ASSERT_EQ(std::accumulate(counts.begin(), counts.end(), 0.0), count);
      for (Index site = 0; site < std::ssize(counts); ++site) observed[site] += counts[site];
    }
    const auto on_ring = [](Index x, Index length) {
      return std::exp(-2) * (std::cyl_bessel_i(x, 2) + std::cyl_bessel_i(length - x, 2));
    };
    for (Index site = 0; site < Index{21} * 19; ++site) exact[site] = on_ring(site / 19, 21) * on_ring(site % 19, 19);
    EXPECT_TRUE(matches_distribution(observed, exact)) << count;
  }
}

TEST(Split, AHopStepIsMultinomialAtEveryCount) {
  // Lone piles five sites apart, so that each shows its own moves. At this step many of them are rare ones.
  const double y = 0.25;
  const std::array<double, 5> chances{y * y / 2, y - 2 * y * y, 1 - 2 * y + 3 * y * y, y - 2 * y * y, y * y / 2};
  for (const int count : {1, 9, 24, 200}) {
    Trajectory trajectory(
        split_model(lattice("[5]") + species("A", 1, fmt::format("{{ count = {}, at = [2] }}", count)), y));
    const std::map<Configuration, double> observed = trajectory.histogram(y, 100000);
    for (const auto& [first, second] : {std::pair{0, 1}, {3, 4}, {1, 3}}) {
      std::map<std::pair<Count, Count>, double> pairs, exact;
      for (const auto& [state, times] : observed) pairs[{state[first], state[second]}] += times;
      for (int i = 0; i <= count; ++i) {
        for (int j = 0; i + j <= count; ++j) {
          const int rest = count - i - j;
          exact[{i, j}] =
              std::exp(std::lgamma(count + 1) - std::lgamma(i + 1) - std::lgamma(j + 1) - std::lgamma(rest + 1) +
                       i * std::log(chances[first]) + j * std::log(chances[second]) +
                       rest * std::log(1 - chances[first] - chances[second]));
        }
      }
      EXPECT_TRUE(matches_distribution(pairs, exact)) << count << " particles, sites " << first << " and " << second;
    }
  }
}

TEST(Split, PilesHopMultinomiallyAcrossEveryHandOver) {
  // Piles five sites apart, of sizes that take turns, so that every vector mixes the ways of drawing.
  constexpr Index piles = 40000;
  const auto check = [](const std::string& hop, double down, double up, const std::vector<Count>& sizes) {
    const Model model = split_model(lattice(fmt::format("[{}]", 5 * piles)) + "[species.A]\nhop = " + hop + "\n", 1);
    const double unhurried = 1 - down - up;
    const std::array<double, 5> chances{down * down / 2, down * unhurried, 0, up * unhurried, up * up / 2};
    Trajectory trajectory(model);
    SiteStates states = trajectory.engine().save(model.lattice.box());
    for (Index pile = 0; pile < piles; ++pile) states.fixed[5 * pile + 2] = sizes[pile % sizes.size()];
    trajectory.engine().load(model.lattice.box(), states);
    const Configuration counts = trajectory.at(1);
    for (std::size_t turn = 0; turn < sizes.size(); ++turn) {
      const double size = sizes[turn];
      for (const auto& [first, second] : {std::pair{0, 1}, {3, 4}, {1, 3}, {0, 4}}) {
        std::map<Count, double> observed, exact;
        for (std::size_t site = 5 * turn; site < counts.size(); site += 5 * sizes.size()) {
          ASSERT_EQ(std::accumulate(&counts[site], &counts[site] + 5, 0.0), size);
          ++observed[counts[site + first] + counts[site + second]];
        }
        const double chance = chances[first] + chances[second];
        for (Count k = 0; k <= sizes[turn]; ++k) {
          exact[k] = std::exp(std::lgamma(size + 1) - std::lgamma(k + 1) - std::lgamma(size - k + 1) +
                              k * std::log(chance) + (size - k) * std::log1p(-chance));
        }
        EXPECT_TRUE(matches_distribution(observed, exact)) << hop << ": " << size << ", " << first << second;
      }
    }
  };
  check("0.025", 0.025, 0.025, {159, 160, 1331, 1332});
  check(R"({ "-x" = 0.1, "+x" = 0.3 })", 0.1, 0.3, {1, 3, 64, 65, 170});
}

TEST(Split, ErrorFallsFourfoldWhenTheStepHalves) {
  constexpr double particles = 1e9;
  for (const char* boundary : {"periodic", "reflecting", "absorbing"}) {
    const std::string text = lattice("[5]", boundary) + species("A", 1, "{ count = 1e9, at = [0] }") +
                             species("B", 0.2) + reaction("A -> B", 2) + reaction("B -> A", 1);
    const auto error = [&](double step) {
      const Model model = split_model(text, step);
      const std::vector<double> exact = one_particle_means(model, 1);
      const Configuration counts = Trajectory(model).at(1);
      double squares = 0;
      for (std::size_t entry = 0; entry < counts.size(); ++entry)
        squares += std::pow(counts[entry] / particles - exact[entry], 2);
      return std::sqrt(squares);
    };
    // The noise in an error is below sqrt(max p/particles). The next order in the step adds at most a part in `step`.
    const double fine = error(0.05);
    const double noise = std::sqrt(0.5 / particles);
    const double coarse = error(0.1);
    EXPECT_NEAR(coarse, 4 * fine, allowed_sigmas * std::sqrt(17) * noise + 0.1 * coarse) << boundary;
    const double coarser = error(0.2);
    EXPECT_NEAR(coarser, 4 * coarse, allowed_sigmas * std::sqrt(17) * noise + 0.2 * coarser) << boundary;
    EXPECT_GT(coarser, 100 * noise) << "the test could not tell first order from second";
  }
}

TEST(Split, BirthAndDeathAreExactAtAnyCount) {
  for (const auto& [count, sites] : {std::pair{3.0, 100000}, {3e3, 4000}, {3e4, 1000}, {1e7, 1000}, {1e9, 200}}) {
    const double time = count < 1e6 ? 0.4 : 0.04;
    const Model model = split_model(lattice(fmt::format("[{}]", sites)) + species("A", 0, fmt::format("{}", count)) +
                                        reaction("A -> 2 A", 1) + reaction("A -> 0", 1.5),
                                    time / 2);
    Trajectory trajectory(model);
    const Configuration before = trajectory.at(0);
    const Configuration after = trajectory.at(time);
    const double growth = std::exp(-0.5 * time);
    Moments residuals, squares;
    for (int site = 0; site < sites; ++site) {
      residuals.add(after[site] - growth * before[site]);
      squares.add(std::pow(after[site] - growth * before[site], 2));
    }
    EXPECT_NEAR(residuals.mean(), 0, allowed_sigmas * residuals.error()) << count;
    EXPECT_NEAR(squares.mean(), count * 5 * growth * (1 - growth), allowed_sigmas * squares.error()) << count;
  }
}

TEST(Split, LeapsKeepAFewParticlesExactBesideMillions) {
  // Each of 4 A is caught at rate k B, and B, starting stationary at 10^7, hardly varies: survival is exp(-1).
  const Model model = split_model(species("A", 0, "{ count = 4 }") + species("B", 0, "1e7") + reaction("0 -> B", 1e5) +
                                      reaction("B -> 0", 0.01) + reaction("A + B -> B", 1e-7),
                                  0.5);
  Trajectory trajectory(model);
  std::map<Count, double> observed, exact;
  for (const auto& [state, times] : trajectory.histogram(1, 2000)) observed[state[0]] += times;
  for (int left = 0; left <= 4; ++left)
    exact[left] =
        24 / std::tgamma(left + 1) / std::tgamma(5 - left) * std::exp(-left) * std::pow(1 - std::exp(-1), 4 - left);
  EXPECT_TRUE(matches_distribution(observed, exact));
}

TEST(Split, BusySitesKeepAFewParticlesExactBesideMillions) {
  // The same on a lattice, where sites leap side by side, with more reactions than one Multinomial takes.
  constexpr Index sites = 4000;
  const Model model =
      split_model(lattice("[4000]") + species("A", 0, "4") + species("B", 0, "1e7") + species("C", 0) +
                      reaction("0 -> B", 4e4) + reaction("0 -> B + C", 6e4) + reaction("B -> 0", 0.007) +
                      reaction("B -> C", 0.003) + reaction("A + B -> B", 1e-7),
                  0.5);
  Trajectory trajectory(model);
  const Configuration before = trajectory.at(0);
  const Configuration after = trajectory.at(1);
  Moments caught, made;
  for (Index site = 0; site < sites; ++site) {
    caught.add(after[site] - std::exp(-1) * before[site]);
    made.add(after[2 * sites + site]);
  }
  EXPECT_NEAR(caught.mean(), 0, allowed_sigmas * caught.error());
  EXPECT_NEAR(made.mean(), 9e4, allowed_sigmas * made.error());
  EXPECT_NEAR(made.variance(), 9e4, allowed_sigmas * made.variance_error());
}

TEST(Split, BusySitesStayExactWhileTheyOutgrowTheirRateOrRunOut) {
  // Within one step: growth through the hand-over from single events, and a decay until no leap is left.
  constexpr Index sites = 1000;
  const std::string start = lattice("[1000]") + species("A", 0, "6000");
  for (const auto& [text, growth, spread] :
       {std::tuple{start + reaction("A -> 2 A", 1), std::exp(2.0), std::exp(2.0) * (std::exp(2.0) - 1)},
        {start + reaction("A -> 0", 2.5), std::exp(-5.0), std::exp(-5.0) * (1 - std::exp(-5.0))}}) {
    Trajectory trajectory(split_model(text, growth > 1 ? 1 : 2));
    const Configuration before = trajectory.at(0);
    const Configuration after = trajectory.at(2);
    Moments residuals;
    for (Index site = 0; site < sites; ++site) residuals.add(after[site] - growth * before[site]);
    EXPECT_NEAR(residuals.mean(), 0, allowed_sigmas * residuals.error()) << growth;
    EXPECT_NEAR(residuals.variance(), 6000 * spread, allowed_sigmas * residuals.variance_error()) << growth;
  }
}

TEST(Split, NonlinearLeapsReachTheExactStationaryState) {
  // A -> 2 A and 2 A -> A are in detailed balance with a Poisson distribution of mean `volume`.
  const Model model = split_model(lattice("[300]", "periodic", "volume = 1e5") + species("A", 0, "0.99") +
                                      reaction("A -> 2 A", 1) + reaction("2 A -> A", 1),
                                  1);
  Moments counts;
  for (const Count count : Trajectory(model).at(8)) counts.add(count);
  EXPECT_NEAR(counts.mean(), 1e5, allowed_sigmas * counts.error());
  EXPECT_NEAR(counts.variance(), 1e5, allowed_sigmas * counts.variance_error());
}

TEST(Split, AStepTooLargeIsRefusedWithTheLargestAllowed) {
  const std::string text = lattice("[8]") + species("A", 3);
  EXPECT_THAT([&] { check_step(split_model(text, 0.1)); },
              ::testing::ThrowsMessage<InputError>(::testing::HasSubstr("largest allowed step is 0.08333,")));
  EXPECT_NO_THROW(check_step(split_model(text, 0.08333)));
  EXPECT_THROW(check_step(split_model(text + reaction("A -> 0", 50), 0.05)), InputError);
  EXPECT_EQ(safe_step(split_model(text, 1)), 0.025);
}

TEST(Split, TheGuardTakesANoisyRateAtItsLargest) {
  const auto noisy = [](const std::string& noise, const std::string& rate, double step) {
    return split_model(fmt::format("noise.y = {{ {} }}\n{}{}[[reaction]]\nequation = \"A -> 0\"\nrate = \"{}\"\n",
                                   noise, lattice("[8]"), species("A", 1), rate),
                       step);
  };
  const std::string telegraph = "process = \"telegraph\", values = [-2, 2], rates = [0.1, 0.1]";
  const std::string wandering = "process = \"ornstein-uhlenbeck\", relaxation = 0.1, diffusion = 0.1";
  for (const std::string& noise : {telegraph, wandering}) {
    for (const char* rate : {"10*y^2", "-20*y", "y > 1 ? 40 : 0", "40*sin(y)^2"}) {
      EXPECT_THROW(check_step(noisy(noise, rate, 0.1)), InputError) << noise << rate;
      EXPECT_NO_THROW(check_step(noisy(noise, rate, safe_step(noisy(noise, rate, 1))))) << noise << rate;
    }
    EXPECT_NO_THROW(check_step(noisy(noise, "1 + 0.1*y", 0.1)));
  }
  EXPECT_NO_THROW(check_step(noisy(telegraph, "10*y^2", 0.025)));
  const Model stored = with_overrides(noisy(telegraph, "10*y^2", 0.1), {"run.time=1"});
  EXPECT_THAT(plan_stored_run(stored).warnings, ::testing::ElementsAre(::testing::HasSubstr("too large")));
}

RunPlan plan_with_default_step(const std::string& text, double time) {
  return plan_run(parse_model(text + fmt::format("[run]\nmethod = \"split\"\nseed = 1\ntime = {}\n", time)));
}

TEST(Split, TheDefaultStepFollowsTheUnitOfTime) {
  const auto texts = [](double rate) {
    const std::string decay = reaction("A -> 0", rate);
    return std::vector{species("A", 0, "9"), species("A", 0, "9") + decay,
                       lattice("[4]") + species("A", 0, "9") + decay, lattice("[4]") + species("A", rate, "9") + decay};
  };
  for (const double unit : {1e-9, 1e9}) {
    for (std::size_t kind = 0; kind < 4; ++kind) {
      EXPECT_DOUBLE_EQ(plan_with_default_step(texts(1 / unit)[kind], 3 * unit).model.run.step.value_or(0) / unit,
                       plan_with_default_step(texts(1)[kind], 3).model.run.step.value_or(1));
    }
  }
  const RunPlan slow = plan_with_default_step(
      species("A", 0, "{ count = 100000 }") + reaction("A -> 0", 1e-9) + "[record]\nevery = 1.5e6\n", 1e9);
  EXPECT_THAT(slow.warnings, ::testing::IsEmpty());
  EXPECT_NEAR(Trajectory(slow.model).at(1e9)[0], 1e5 / std::exp(1), allowed_sigmas * 153);
}

TEST(Split, ATrapSetsTheDefaultStepByItsVictimsAlone) {
  const auto trap = [](const std::string& shape, double rate) {
    return lattice(shape, "reflecting") + species("A", 1, "{ count = 20000, at = [0] }") +
           species("T", 0, "{ count = 1, at = [1] }") + reaction("A + T -> T", rate);
  };
  const RunPlan plan = plan_with_default_step(trap("[2]", 500), 1);
  EXPECT_EQ(plan.model.run.step, 5e-4);
  EXPECT_THAT(plan.warnings, ::testing::IsEmpty());
  // The slow mode of a walker beside a trap of rate k decays at 1 - 1/k.
  EXPECT_NEAR(Trajectory(plan.model).at(1)[0], 2e4 * std::exp(-0.998), allowed_sigmas * 69);
  for (const std::string& slow : {trap("[2]", 1e8), trap("[1000000]", 500)}) {
    EXPECT_THAT(plan_with_default_step(slow, 1).warnings,
                ::testing::ElementsAre(::testing::HasSubstr("set run.method to \"exact\"")));
  }
}

}  // namespace
}  // namespace popfield::testing
