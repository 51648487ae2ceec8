// Models with so many reactions that a tree of sums chooses among them.
#include <gmock/gmock.h>

#include <numeric>
#include <random>

#include "lattice/exact/well_mixed/bounded_loop.hpp"
#include "tests/support/models.hpp"
#include "tests/support/statistics.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using exact::SiteRates;

std::string member(std::size_t index) { return fmt::format("X{}", index); }

std::string members(std::size_t size, double hop, const std::string& initial, std::size_t first = 0) {
  std::string text;
  for (std::size_t index = first; index < size; ++index) text += species(member(index), hop, initial);
  return text;
}

/// Reactions of orders 1 to `most_order` among the first members, which keep the number of particles.
std::string exchanges(std::size_t size, int reactions, int most_order, double rate, unsigned seed = 1) {
  std::mt19937 random(seed);
  std::string text;
  for (int index = 0; index < reactions; ++index) {
    std::string left = member(random() % size);
    std::string right = member(random() % size);
    for (int order = 1; order <= index % most_order; ++order) {
      left += " + " + member(random() % size);
      right += " + " + member(random() % size);
    }
    text += reaction(fmt::format("{} -> {}", left, right), rate * static_cast<double>(1 + random() % 4));
  }
  return text;
}

bool is_bounded(const Model& model) {
  return exact::BoundedLoop::compile(model, SiteRates(model, ChannelTable(model))).has_value();
}

bool has_trees(const Model& model) { return SiteRates(model, ChannelTable(model)).tree_bytes_per_site() > 0; }

class Network : public ::testing::Test {
  void SetUp() override {
    if (Communicator::world().size() > 1) GTEST_SKIP();
  }
};

void expect_network_solved(const Model& model, double time, Count most_particles, Index replicas) {
  Trajectory trajectory(model);
  const auto solution = solve_master_equation(model, trajectory.at(0), time, most_particles);
  EXPECT_TRUE(matches_master_equation(trajectory.histogram(time, replicas), solution, most_particles)) << model.text;
}

TEST_F(Network, TreeGivesEachAttemptItsShareAfterAnyHistory) {
  for (const unsigned size : {6U, 40U}) {
    std::string text = "[lattice]\ncapacity = " + std::to_string(2 * size + 4) + "\n" + members(size, 0, "0") +
                       exchanges(size, 120, 5, 0.1, size) + propensity("X1 -> 2 X1", "1/(1 + X2^2)") +
                       formula_rate("X3 -> X2", "3/(1 + X4)") + reaction("0 -> 3 X5", 40);
    for (std::size_t index = 1; index < size; ++index) {
      text += reaction("X0 + " + member(index) + " -> X0", 1) + reaction("X0 -> X0 + " + member(index), 9);
    }
    const Model model = exact_model(text + reaction("0 -> X0", 30));
    SiteRates rates(model, ChannelTable(model));
    rates.cover(Box());
    rates.keep_trees(2);
    rates.start({1, 0});
    rates.renew(0);
    ASSERT_TRUE(rates.keeps_trees());
    std::vector<Count> counts(size, 2);
    std::mt19937 random(1);
    for (int step = 0; step < 300; ++step) {
      const double* scanned = rates.cumulative(counts.data());
      const std::vector<double> sums(scanned, scanned + rates.size());
      rates.forget_site(1);
      const double afresh = rates.cumulative_at(1, counts.data())[rates.size() - 1];
      const double* row = rates.cumulative_at(0, counts.data());
      const double total = row[rates.size() - 1];
      ASSERT_EQ(total, afresh);
      ASSERT_NEAR(total, sums.back(), 1e-13 * total);
      constexpr int points = 1000;
      std::vector<double> hits(rates.size());
      for (int point = 0; point < points; ++point)
        ++hits[rates.choose_plain(0, counts.data(), row, total * (point + 0.5) / points)];
      const auto rate = [&](std::size_t index) { return sums[index] - (index > 0 ? sums[index - 1] : 0); };
      for (std::size_t index = 0; index < rates.size(); ++index)
        ASSERT_LT(std::abs(hits[index] - points * rate(index) / total), 1 + 1e-9) << index;
      for (const double end : {0.0, total}) ASSERT_GT(rate(rates.choose_plain(0, counts.data(), row, end)), 0);
      std::size_t next = random() % rates.size();
      while (rate(next) == 0) next = random() % rates.size();
      rates.change_counts(0, counts.data(), rates[next], SiteRates::Side::own);
    }
  }
}

TEST_F(Network, ThinnedAttemptsFollowTheMasterEquation) {
  const std::string text = "[lattice]\nvolume = 10\n" + members(2, 0, "{ count = 16 }") + members(6, 0, "0", 2) +
                           exchanges(2, 40, 4, 0.01) + reaction("0 -> X0", 0.05) + reaction("X1 -> 0", 0.2);
  ASSERT_TRUE(is_bounded(exact_model(text)));
  expect_network_solved(exact_model(text), 0.5, 38, 40000);
}

TEST_F(Network, AnEventDoesNotReuseTheDrawsOfTheReactionThatItCancels) {
  // Each event leaves A as it is, and sets the clock anew. At 8, A has the ceiling 11.
  const std::string text = species("A", 0, "{ count = 8 }") + species("B", 0) + species("C", 0) + members(6, 0, "0") +
                           exchanges(6, 20, 1, 1) + reaction("3 A -> 3 A + B", 0.01) + reaction("3 A -> 3 A + C", 0.01);
  const Model model = parse_model(text + "[[event]]\nevery = 0.1\nset = { A = 8 }\n[run]\nseed = 1\ntime = 1000\n");
  ASSERT_TRUE(is_bounded(model));
  const Configuration counts = Trajectory(model).at(1000);
  const double mean = 0.01 * 8 * 7 * 6 * 1000;
  for (const Count made : {counts[1], counts[2]}) EXPECT_NEAR(made, mean, allowed_sigmas * std::sqrt(mean));
}

TEST_F(Network, RatesThatSpanManyDecadesLeaveNothingBehind) {
  // X0 dies at once, and took the total to 10^15. Each other member then gathers a Poisson number.
  std::string text = species("X0", 0, "{ count = 1000 }") + members(31, 0, "0", 1) + reaction("X0 -> 0", 1e12);
  for (std::size_t index = 1; index < 31; ++index)
    text += reaction("0 -> " + member(index), 1e-9 * static_cast<double>(index));
  for (const char* capacity : {"", "[lattice]\ncapacity = 100000\n"}) {
    Trajectory trajectory(exact_model(capacity + text));
    std::vector<Moments> gathered(31);
    for (Index replica = 0; replica < 200; ++replica) {
      trajectory.engine().start(replica);
      const Configuration counts = trajectory.at(1e9);
      for (std::size_t index = 0; index < 31; ++index) gathered[index].add(counts[index]);
    }
    for (std::size_t index = 0; index < 31; ++index) {
      const auto mean = static_cast<double>(index);
      EXPECT_NEAR(gathered[index].mean(), mean, allowed_sigmas * std::sqrt(mean / 200));
    }
  }
}

TEST_F(Network, FollowsTheMasterEquationWithEveryKindOfRate) {
  const std::string delayed = delay("X1 -> X4", "distribution = \"exponential\", mean = 0.5");
  const std::string noisy = "[noise.z]\nprocess = \"telegraph\"\nvalues = [0, 1]\nrates = [2, 3]\ninitial = 1\n" +
                            formula_rate("X0 -> X5", "3*z");
  const std::string seasons = formula_rate("X0 -> X2", "2*(1 + sin(9*t))") + formula_rate("X2 -> X3", "k/(1 + X1)") +
                              "[parameters]\nk = 0\n[[event]]\ntime = 0.2\nset = { k = 9 }\n" +
                              "[[event]]\ntime = 0.3\nequation = \"X0 -> X1\"\nchance = 0.5\n";
  const std::string crowded =
      propensity("X2 -> 2 X2", "3/(1 + X3)") + reaction("X0 -> 2 X3", 2) + reaction("X3 -> 0", 2);
  const std::string network = members(6, 0, "0", 2) + exchanges(6, 30, 2, 0.1);
  const std::string mixed = "[lattice]\ncapacity = 4\n" + members(2, 0, "{ count = 2 }") + network + crowded;
  for (const std::string& more : {delayed + noisy, seasons, formula_rate("X1 -> X5", "X0 > 5*t ? 3 : 0")}) {
    const Model model = exact_model(mixed + more);
    ASSERT_TRUE(has_trees(model) && !is_bounded(model));
    expect_network_solved(model, 0.5, 4, 5000);
  }
  const std::string pair = lattice("[2]") + members(2, 0.5, "{ count = 1, at = [0] }") + network +
                           reaction("X0 + X1 -> X2 + X3", 3, kernel_range("gaussian", 1));
  for (const std::string& more : {std::string(), delayed, formula_rate("X1 -> X5", "1 + 3*x"), seasons}) {
    const Model model = exact_model(pair + more);
    ASSERT_TRUE(has_trees(model));
    expect_network_solved(model, 0.5, 2, 5000);
  }
}

TEST_F(Network, PassesBetweenRememberedRowsAndTheTree) {
  // With five species, rows are remembered for counts below 8.
  const Model model = exact_model(lattice("[2]") + species("X0", 0.3, "{ count = 9, at = [0] }") +
                                  members(5, 0, "0", 1) + exchanges(2, 24, 2, 0.02));
  ASSERT_TRUE(has_trees(model));
  expect_network_solved(model, 0.5, 9, 10000);
}

TEST_F(Network, CarriesOutTheEventThatTheDirectMethodHadDue) {
  const std::string text = members(6, 0, "{ count = 8 }") + exchanges(6, 20, 1, 1e-9) + reaction("3 X0 -> 0", 1);
  Trajectory direct(exact_model("[lattice]\ncapacity = 1000\n" + text));
  Trajectory bounded(exact_model(text));
  for (Index replica = 0; replica < 20; ++replica) {
    direct.engine().start(replica);
    bounded.engine().load(Box(), direct.engine().save(Box()));
    EXPECT_EQ(bounded.at(direct.engine().next_change().value_or(0))[0], 5);
  }
}

TEST_F(Network, ReportsTroublesAndComesToRest) {
  const std::string network = members(6, 0, "{ count = 9 }") + exchanges(6, 30, 1, 1);
  const auto message = [&](const std::string& text) {
    Trajectory trajectory(exact_model(text));
    trajectory.at(50);
    const std::optional<Fault>& fault = trajectory.engine().fault();
    return fault ? fault->message : ::testing::PrintToString(trajectory.engine().warnings());
  };
  for (const std::string& land : {std::string(), lattice("[2]")}) {
    const std::string text = land + network + species("A", 0, "{ count = 9 }") + reaction("A -> 0", 1);
    EXPECT_THAT(message(text + species("B", 0) + reaction("0 -> 1000000 B", 100)), ::testing::HasSubstr("B exploded"));
    EXPECT_THAT(message(text + propensity("X0 -> X1", "1/A")), ::testing::HasSubstr("X0 -> X1"));
    EXPECT_THAT(message(text + propensity("X0 -> X1", "A - 0.5")), ::testing::HasSubstr("negative"));
  }
  Trajectory resting(exact_model(network + reaction("X0 -> 0", 1)));
  EXPECT_EQ(resting.at(1e300), Configuration(6));
  EXPECT_EQ(resting.engine().next_change(), HUGE_VAL);
}

TEST_F(Network, StopsAtTheFirstInstantThatAConditionHolds) {
  const std::string network = members(8, 0, "{ count = 50 }") + exchanges(8, 30, 1, 1) + species("A", 0) +
                              reaction("X0 -> X0 + A", 1) + "[run]\nseed = 1\ntime = 100\n";
  for (const std::string capacity : {"", "[lattice]\ncapacity = 100000\n"}) {
    Trajectory unwatched(parse_model(capacity + network));
    Configuration first;
    while (first.empty() || first.back() < 40) first = unwatched.at(unwatched.engine().next_change().value_or(0));
    EXPECT_EQ(Trajectory(parse_model(capacity + network + "stop = \"A >= 40\"\n")).at(100), first);
  }
}

TEST(NetworkBits, AreTheSameOnAnyRanksWithAnyRecordsAndAcrossAResume) {
  const Communicator world = Communicator::world();
  const std::string varied = formula_rate("X0 -> X2", "2*(1 + sin(9*t))") + propensity("X2 -> X3", "1/(1 + X4)") +
                             delay("X1 -> X4", "distribution = \"fixed\", mean = 0.3");
  std::vector<std::string> texts;
  for (const std::string& more : {std::string(), varied}) {
    texts.push_back(lattice("[13, 5]") + members(7, 0.5, "1") + exchanges(7, 30, 2, 0.1) + more);
    texts.push_back(lattice("[23]") + members(5, 0.5, "4") + exchanges(5, 30, 2, 0.02) + more);
    texts.push_back(lattice("[31]") + species("A", 0.5, "{ count = 200, at = [15] }") + members(7, 0.5, "1") +
                    exchanges(7, 30, 2, 0.1) + reaction("A + A -> A + X0", 0.02, neighbour_range) +
                    reaction("X1 + A -> X2 + A", 0.1, neighbour_range) + more);
    if (world.size() == 1) texts.push_back(members(7, 0, "{ count = 90 }") + exchanges(7, 30, 2, 0.1) + more);
  }
  std::uint64_t rollbacks = 0;
  for (const std::string& text : texts) {
    const Model model = exact_model(text);
    ASSERT_TRUE(has_trees(model));
    const Decomposition decomposition(model.lattice, world.size());
    const Configuration unbroken = Trajectory(model).at(1);
    Trajectory shared(model, decomposition, world, 1);
    shared.engine().start(1);
    shared.at(0.1);
    shared.engine().start(0);
    for (int record = 1; record < 10; ++record) shared.at(0.1 * record);
    EXPECT_EQ(shared.at(1), unbroken) << text;
    rollbacks += shared.engine().traffic().rollbacks;

    Trajectory before(model);
    Trajectory after(model, decomposition, world);
    before.at(0.45);
    decomposition.block(world.rank()).for_each([&](const Point& site) {
      after.engine().load(Box::of_site(site), before.engine().save(Box::of_site(site)));
    });
    after.engine().load_shared(before.engine().save_shared());
    after.engine().resume_at(0.45);
    EXPECT_EQ(after.at(1), unbroken) << text;
  }
  EXPECT_EQ(rollbacks > 0, world.size() > 1);
}

}  // namespace
}  // namespace popfield::testing
