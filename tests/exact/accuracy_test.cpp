#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "lattice/exact/clocks/event_random.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {

using namespace exact;

namespace {

void expect_master_equation(const std::string& text, double time, Count most_particles, Index replicas = 10000) {
  const Model model = exact_model(text);
  Trajectory trajectory(model);
  const auto exact = solve_master_equation(model, trajectory.at(0), time, most_particles);
  EXPECT_TRUE(matches_master_equation(trajectory.histogram(time, replicas), exact, most_particles)) << text;
}

/// Two species on up to four sites. Growth is slow or capped, so that the truncated master equation loses nothing.
std::string random_model(std::mt19937& random) {
  const auto any = [&](const std::vector<std::string>& choices) { return choices[random() % choices.size()]; };
  const auto rate = [&] { return 0.25 * static_cast<double>(1 + random() % 8); };
  const std::string shape = any({"[1]", "[2]", "[3]", "[4]", "[2, 2]", "[1, 3]"});
  const std::string capacity = any({"", "", "1", "1", "2", "3"});
  const std::string origin = shape.find(',') == std::string::npos ? "[0]" : "[0, 0]";
  const int room = capacity.empty() ? 3 : std::stoi(capacity);
  const int first = static_cast<int>(random() % (room + 1));
  const int second = static_cast<int>(random() % (room + 1 - (shape == "[1]" ? first : 0)));

  std::string text =
      lattice(shape, any({"periodic", "reflecting", "absorbing"}),
              "volume = " + any({"1", "0.5", "3"}) + (capacity.empty() ? "" : "\ncapacity = " + capacity));
  text += species("A", random() % 2 == 0 ? rate() : 0, fmt::format("{{ count = {}, at = {} }}", first, origin));
  text += species("B", random() % 2 == 0 ? rate() : 0, fmt::format("{{ count = {}, at = \"centre\" }}", second));
  const double growth = capacity.empty() ? 0.05 : 1;
  const auto range = [&] {
    return any({neighbour_range, neighbour_range, kernel_range("gaussian", 1.5), kernel_range("exponential", 0.7),
                kernel_range("top-hat", 2.5)});
  };
  text +=
      reaction(any({"A -> 0", "A -> B", "2 A -> B", "3 A -> A", "2 A + B -> 3 B", "A + B -> 2 A", "2 B -> 0"}), rate());
  text += reaction(any({"0 -> A", "B -> 2 B", "A -> A + B"}), growth * rate());
  text += reaction(any({"A + B -> A + A", "B + A -> 0 + B", "A + A -> A + 0", "B + B -> 0 + 2 A", "A + 0 -> 0 + B",
                        "A + B -> B + A"}),
                   2 * rate(), range());
  if (random() % 2 == 0) text += reaction("B + 0 -> B + B", growth * rate(), range());
  if (random() % 2 == 0)
    text += propensity(any({"B -> A", "A -> B", "2 B -> B"}), any({"1/(1 + A^2)", "A*(1.5 - B)", "sqrt(A + B)"}));
  return text;
}

TEST(Exact, RandomSmallModelsFollowTheMasterEquation) {
  std::mt19937 random(1);
  for (int trial = 0; trial < 60; ++trial) expect_master_equation(random_model(random), 0.7, 9);
}

TEST(MasterEquationCheck, FailsOnASingleImpossibleState) {
  const std::string closed = species("A", 0, "{ count = 3 }") + species("B", 0) + reaction("2 A -> B", 0.2);
  // Growth lets some probability pass the cut-off, behind which a stray state could hide.
  for (const std::string& text : {closed, closed + reaction("B -> 2 B", 1)}) {
    const Model model = exact_model(text);
    const auto exact = solve_master_equation(model, {3, 0}, 1, 4);
    auto observed = Trajectory(model).histogram(1, 5000);
    EXPECT_TRUE(matches_master_equation(observed, exact, 4));
    observed[{2, 0}] = 1;
    EXPECT_FALSE(matches_master_equation(observed, exact, 4));
  }
  EXPECT_FALSE(matches_distribution<int>({{0, 500}, {1, 500}, {2, 1}}, {{0, 0.5}, {1, 0.5}}));
}

TEST(Exact, AReversiblePairReactionFollowsTheMasterEquationOfItsTwoDirections) {
  const std::string start = lattice("[3]", "reflecting") + species("A", 0, "{ count = 2, at = [0] }") +
                            species("B", 0, "{ count = 2, at = [1] }") + species("C", 0.3);
  const Model both =
      exact_model(start + "[[reaction]]\nequation = \"A + B <-> 0 + C\"\nrate = [2, 3]\n" + neighbour_range + "\n");
  const Model apart = exact_model(start + reaction("A + B -> 0 + C", 2, neighbour_range) +
                                  reaction("C + 0 -> B + A", 3, neighbour_range));
  const auto exact = solve_master_equation(apart, Trajectory(apart).at(0), 1, 4);
  EXPECT_TRUE(matches_master_equation(Trajectory(both).histogram(1, 10000), exact, 4));
}

TEST(Exact, AnEmptyLatticeStaysEmptyOrFills) {
  const std::string empty = lattice("[3]") + species("A", 1) + reaction("A -> 2 A", 0.2);
  EXPECT_EQ(Trajectory(exact_model(empty)).at(1e9), Configuration(3));
  expect_master_equation(empty + reaction("0 -> A", 0.4), 1, 14);
}

TEST(Exact, PairsAreRightWherePartnersFarExceedTheirUsualNumber) {
  // B starts at 0, so nearly every meeting is attempted from the partner's side.
  for (const char* equation : {"A + B -> A + 0", "B + B -> B + 0"}) {
    expect_master_equation(lattice("[2]") + species("A", 0.3, "{ count = 2, at = [0] }") + species("B", 0.2) +
                               species("C", 0, "{ count = 1, at = [1] }") + reaction("C -> 7 B", 20) +
                               reaction(equation, 0.6, kernel_range("top-hat", 1)),
                           0.8, 9, 40000);
  }
}

TEST(Exact, WellMixedModelsFollowTheMasterEquation) {
  const std::string start = species("A", 0, "{ count = 4 }") + species("B", 0, "{ count = 5 }");
  const std::string quadratic = reaction("A -> 0", 1) + reaction("B -> 2 B", 0.3) + reaction("A + B -> 2 A", 0.4) +
                                reaction("2 B -> B", 0.2) + reaction("0 -> A", 0.2);
  expect_master_equation("lattice.volume = 2\n" + start + quadratic, 1, 30, 50000);
  expect_master_equation(
      "lattice.capacity = 10\n" + start + quadratic + reaction("3 B -> A", 0.02) + propensity("A -> B", "2/A"), 1, 30,
      50000);
}

TEST(Exact, AWellMixedBillionDecaysAtItsRate) {
  const double lost =
      1e9 - Trajectory(exact_model(species("A", 0, "{ count = 1e9 }") + reaction("A -> 0", 1))).at(0.002)[0];
  const double expected = -1e9 * std::expm1(-0.002);
  EXPECT_NEAR(lost, expected, allowed_sigmas * std::sqrt(expected));
}

TEST(Exact, ManyWalkersFollowTheBesselPropagator) {
  // Enough active sites for the queue's buckets and the vector draws, which tiny lattices never reach.
  Trajectory trajectory(exact_model(lattice("[21, 4000]") +
                                    species("A", 1, "{ density = 20, box = [[0, 1], [0, 4000]] }") +
                                    reaction("A -> 0", 0.5)));
  const Configuration before = trajectory.at(0);
  const Configuration after = trajectory.at(1);
  std::map<int, double> observed{
      {-1, std::accumulate(before.begin(), before.end(), 0.0) - std::accumulate(after.begin(), after.end(), 0.0)}};
  std::map<int, double> exact{{-1, 1 - std::exp(-0.5)}};
  for (int site = 0; site < std::ssize(after); ++site) observed[site / 4000] += after[site];
  for (int x = 0; x < 21; ++x) exact[x] = std::exp(-2.5) * (std::cyl_bessel_i(x, 2) + std::cyl_bessel_i(21 - x, 2));
  EXPECT_TRUE(matches_distribution(observed, exact));
}

TEST(Exact, AgreesWithSplitOnLotkaVolterra) {
  const std::string text = lattice("[16, 16]") + species("A", 0.25, "10") + species("B", 0.25, "10") +
                           reaction("A -> 0", 1) + reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 0.1) +
                           reaction("2 B -> B", 0.02);
  // The mean and the mean square of the prey on a site, half a period on.
  const auto measure = [](const Model& model) {
    std::array<Moments, 2> moments;
    for (const auto& [state, times] : Trajectory(model).histogram(4, 100)) {
      moments[0].add(std::accumulate(state.begin() + 256, state.end(), 0.0) / 256);
      moments[1].add(std::inner_product(state.begin() + 256, state.end(), state.begin() + 256, 0.0) / 256);
    }
    return moments;
  };
  const auto exact = measure(exact_model(text));
  const auto split = measure(split_model(text, 0.1));
  for (const int power : {0, 1}) {
    EXPECT_NEAR(exact[power].mean(), split[power].mean(),
                allowed_sigmas * std::hypot(exact[power].error(), split[power].error()));
  }
}

TEST(Exact, OneSeedDisturbsOnlyItsSurroundings) {
  const Model model =
      exact_model(lattice("[1024, 1024]", "periodic", "capacity = 1") + species("S", 0, "1") +
                  species("I", 0, "{ count = 1, at = \"centre\" }") + reaction("I + S -> I + I", 4, neighbour_range));
  Trajectory trajectory(model);
  const Configuration counts = trajectory.at(4);
  Index disturbed = 0;
  Count infected = 0;
  for (const SiteRange& range : trajectory.engine().disturbed().value_or(std::vector<SiteRange>())) {
    disturbed += range.size;
    infected += std::accumulate(&counts[(1 << 20) + range.first], &counts[(1 << 20) + range.first] + range.size, 0U);
  }
  EXPECT_GT(infected, 1);
  EXPECT_EQ(infected, std::accumulate(counts.begin() + (1 << 20), counts.end(), 0U));
  EXPECT_LT(disturbed, 5000);
}

TEST(Exact, TicksFollowTheMasterEquationBesideEveryKindOfEdge) {
  // Ticks need a large and busy lattice, so three sites are left free in one full of W, which acts and changes nothing.
  // Then only the live sites tick, unless many F decay far away.
  for (const char* boundary : {"periodic", "reflecting", "absorbing"}) {
    const std::string rules = reaction("A -> 0", 0.4) + reaction("A + 0 -> A + B", 3, neighbour_range) +
                              reaction("B + A -> A + A", 2, neighbour_range) + reaction("B -> A", 0.3);
    const auto model_of = [&](const std::string& shape, const std::string& filler, const std::string& gap,
                              const std::string& seed, const std::string& far = "") {
      return exact_model(lattice(shape, boundary, "capacity = 1") + species("A", 0.7, seed) + species("B", 0.2, gap) +
                         species("W", 0, filler) + rules + reaction("W -> W", 1) + far);
    };
    const Model small = model_of("[4]", "1", "{ density = 0, box = [[0, 3]] }", "{ count = 1, at = [1] }");
    const auto exact = solve_master_equation(small, Trajectory(small).at(0), 0.6, 4);
    const std::string busy = species("F", 0, "{ density = 1, box = [[150, 200]] }") + reaction("F -> W", 1);
    for (const auto& [first, far] : {std::pair(0, busy), std::pair(100, busy), std::pair(0, std::string())}) {
      if (first > 0 && boundary != std::string("periodic")) continue;
      Trajectory trajectory(model_of("[256]", "1", fmt::format("{{ density = 0, box = [[{}, {}]] }}", first, first + 3),
                                     fmt::format("{{ count = 1, at = [{}] }}", first + 1), far));
      ASSERT_EQ(trajectory.engine().state_layout().words, 1) << "the model is not run by ticks";
      std::map<Configuration, double> observed;
      for (const auto& [state, times] : trajectory.histogram(0.6, 15000)) {
        Configuration gap;
        for (int entry = 0; entry < 12; ++entry) gap.push_back(state[entry / 4 * 256 + first + entry % 4]);
        observed[gap] += times;
      }
      EXPECT_EQ(trajectory.engine().save_shared().back() != 0, far.empty());
      EXPECT_TRUE(matches_distribution(observed, exact)) << boundary << first;
    }
  }
}

TEST(Exact, TicksAndClocksAgreeInSeveralDimensions) {
  for (const char* shape : {"[300, 270]", "[37, 45, 50]"}) {
    const std::string text = lattice(shape, "periodic", "capacity = 1") + species("A", 0.1, "0.3") +
                             species("B", 0, "0.3") + reaction("B + 0 -> B + B", 1, neighbour_range) +
                             reaction("A + B -> A + A", 1.6, neighbour_range);
    std::array<Moments, 2> prey;
    // A propensity is the same reaction, but keeps the model from ticks.
    for (const int by_clocks : {0, 1}) {
      Trajectory trajectory(
          exact_model(text + (by_clocks == 1 ? propensity("A -> 0", "0.2*A") : reaction("A -> 0", 0.2))));
      EXPECT_EQ(trajectory.engine().state_layout().words, by_clocks == 1 ? 4 : 1);
      for (const auto& [state, times] : trajectory.histogram(1.5, 12))
        prey[by_clocks].add(std::accumulate(state.begin() + std::ssize(state) / 2, state.end(), 0.0));
    }
    EXPECT_NEAR(prey[0].mean(), prey[1].mean(), allowed_sigmas * std::hypot(prey[0].error(), prey[1].error())) << shape;
  }
}

TEST(Exact, OwnLogarithmIsAccurate) {
  for (int step = 0; step < 40000; ++step) {
    const double uniform = std::exp(-28 * std::exp(-0.0007 * step));
    ASSERT_NEAR(to_exponential(uniform) / -std::log(uniform), 1, 1e-12) << uniform;
  }
}

}  // namespace
}  // namespace popfield::testing
