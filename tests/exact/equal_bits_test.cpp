#include <gmock/gmock.h>
#include <hwy/targets.h>

#include "tests/support/models.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

using ::testing::HasSubstr;

std::vector<Model> each_kind_of_model(const std::string& shape, const std::string& boundary) {
  const std::string open = lattice(shape, boundary);
  const std::string single = lattice(shape, boundary, "capacity = 1");
  const std::string kernel =
      std::ranges::count(shape, ',') < 2 ? kernel_range("gaussian", 0.8) : kernel_range("top-hat", 1.5);
  return {
      exact_model(open + species("A", 0.5, "1") + noisy_birth_and_death),
      exact_model(open + species("X", 0.2, "1") + species("P", 1, "2") + reaction("X -> P", 2) +
                  reaction("X + P -> X + 0", 0.5, neighbour_range) +
                  delay("P -> 2 X", "distribution = \"fixed\", mean = 0.6") +
                  delay("P -> 0", "distribution = \"gamma\", mean = 1, shape = 0.7")),
      exact_model(open + species("A", 0.5, "1") + species("B", 0.2, "1") + reaction("A -> 0", 0.5) +
                  reaction("A + B -> 2 A", 0.5) + propensity("B -> 2 B", "B/(1 + B)")),
      exact_model(single + species("A", 0.3, "0.3") + species("B", 0, "0.3") + reaction("A -> 0", 0.2) +
                  reaction("B + 0 -> B + B", 1, neighbour_range) + reaction("A + B -> A + A", 2, neighbour_range)),
      exact_model(single + species("S", 0, "1") + species("I", 0, "{ count = 1, at = \"centre\" }") + species("R", 0) +
                  reaction("I -> R", 0.3) + reaction("I + S -> I + I", 8, kernel)),
      exact_model(lattice(shape, boundary, "capacity = 3") + species("A", 0.4, "1.5") +
                  reaction("A + 0 -> A + A", 1, kernel) + reaction("2 A -> 0", 0.3)),
      exact_model(open + species("A", 0.1, "0.5") + reaction("A -> 2 A", 1) + reaction("A + A -> A + 0", 0.5, kernel))};
}

/// `walls` are those of the first axis, and the others are periodic. The last is run by ticks, if it is large enough.
std::vector<Model> each_varying_model(const std::string& shape, const std::string& walls) {
  std::string boundary = walls;
  for (const char letter : shape) boundary += letter == ',' ? ", \"periodic\"" : "";
  const auto land = [&](const std::string& more) {
    return fmt::format("[lattice]\nshape = {}\nboundary = [{}]\n{}\n", shape, boundary, more) +
           "[field.h]\ndistribution = \"uniform\"\nmean = 1\nwidth = 1\n";
  };
  const std::string mask = "mask = \"h > 0.65 or x == 0\"\n";
  const std::string drifting = "[species.A]\ninitial = 1\nhop = { \"+x\" = 1, \"-x\" = \"0.3*h\" }\n";
  const std::string power_law = "range = { kernel = \"power-law\", exponent = 2, width = 2 }";
  const std::string events =
      "[parameters]\nk = 1\n[[event]]\ntime = 0.3\nset = { k = 3 }\n[[event]]\ntime = [0.5, 1.1]\nequation = \"A -> "
      "B\"\n"
      "chance = \"h/2\"\n";
  return {exact_model(land(mask) + drifting + species("B", 0.3, "1") + events +
                      formula_rate("A -> 0", "k*h*(1 + sin(9*t))") + formula_rate("B -> A + B", "4*(t > 0.8)/(1 + B)") +
                      formula_rate("2 B -> B", "h")),
          exact_model(land(mask) + drifting + species("B", 0.3, "1") + noisy_birth_and_death +
                      formula_rate("A + B -> B + B", "h*(1 + z) + A*sin(5*t)/4", power_law) +
                      formula_rate("B -> 0", "abs(x - 9*t) < 2 ? 30 : 0.1*(1 + tanh(y))") +
                      delay("B -> A", "distribution = \"fixed\", mean = 0.6")),
          exact_model(land("capacity = 3") + drifting + species("B", 0.3, "1") + events +
                      formula_rate("A + 0 -> A + A", "k*h", power_law) + propensity("B -> 0", "B*(h + A*t)")),
          exact_model(land(mask + "capacity = 1") + species("A", 0.3, "0.3") + species("B", 0.5, "0.4") +
                      "[[event]]\ntime = 0.5\nequation = \"A -> B\"\nchance = 0.5\n" + formula_rate("B -> 0", "h/4") +
                      formula_rate("B + A -> A + A", "h*(1 + sin(5*t)/2)", neighbour_range))};
}

/// Collective. Saves the whole lattice from one rank at `pause`, and goes on from there on all.
Configuration resumed_on_all_ranks(const Model& model, double pause, double end) {
  const Communicator world = Communicator::world();
  const Decomposition decomposition(model.lattice, world.size());
  Trajectory before(model);
  Trajectory after(model, decomposition, world);
  before.at(pause);
  decomposition.block(world.rank()).for_each([&](const Point& site) {
    after.engine().load(Box::of_site(site), before.engine().save(Box::of_site(site)));
  });
  after.engine().load_shared(before.engine().save_shared());
  after.engine().resume_at(pause);
  return after.at(end);
}

TEST(ExactBits, AreTheSameWithLandscapesSeasonsEventsAndReservoirs) {
  const Communicator world = Communicator::world();
  const std::string reservoirs =
      R"toml([{ reservoir = { A = "0.3*h", B = 0.2 } }, { reservoir = { B = "0.3*(1 + cos(4*t))" } }])toml";
  const std::vector<std::pair<std::string, std::string>> lattices{{"[3]", reservoirs},
                                                                  {"[101]", "\"periodic\""},
                                                                  {"[23, 13]", R"(["reflecting", "absorbing"])"},
                                                                  {"[11, 7]", reservoirs}};
  for (const auto& [shape, walls] : lattices) {
    std::uint64_t rollbacks = 0;
    for (const Model& model : each_varying_model(shape, walls)) {
      Trajectory serial(model);
      Trajectory shared(model, Decomposition(model.lattice, world.size()), world, 1);
      const Configuration first = serial.at(1.5);
      shared.at(0.4);
      EXPECT_EQ(shared.at(1.5), first) << model.text;
      EXPECT_EQ(resumed_on_all_ranks(model, 0.7, 1.5), first) << model.text;
      serial.engine().start(1);
      shared.engine().start(1);
      EXPECT_EQ(shared.at(0.6), serial.at(0.6)) << model.text;
      EXPECT_FALSE(serial.engine().fault()) << model.text;
      EXPECT_EQ(world.any(!shared.engine().warnings().empty()), !serial.engine().warnings().empty()) << model.text;
      rollbacks += shared.engine().traffic().rollbacks;
    }
    if (shape != "[3]") {
      EXPECT_EQ(rollbacks > 0, world.size() > 1) << shape;
    }
  }
  const Model ticks = each_varying_model("[301, 130]", "\"periodic\"").back();
  Trajectory shared(ticks, world);
  EXPECT_EQ(shared.engine().path(), EnginePath::ticks);
  shared.at(0.31);
  EXPECT_EQ(shared.at(1), Trajectory(ticks).at(1));
}

TEST(ExactBits, OfOneSiteSurviveAPauseInAnyEpoch) {
  for (const char* death : {"t < 3 ? 0.1 : 1", "0.1 + A*(1 + sin(t))/1000"}) {
    const Model model =
        exact_model(species("A", 0) + formula_rate("0 -> A", "2000*max(0, sin(2*t))") + formula_rate("A -> 0", death));
    const Configuration unbroken = Trajectory(model).at(5);
    for (const double pause : {0.7, 3.0}) EXPECT_EQ(resumed_on_all_ranks(model, pause, 5), unbroken) << death << pause;
  }
}

TEST(ExactBits, AreTheSameOnAnyRanksWithAnyHalo) {
  const Communicator world = Communicator::world();
  int turn = 0;
  for (const char* boundary : {"periodic", "reflecting", "absorbing"}) {
    for (const char* shape : {"[3]", "[401]", "[41, 13]", "[7, 6]", "[13, 5, 7]", "[7, 3, 4, 5]"}) {
      for (const Model& model : each_kind_of_model(shape, boundary)) {
        const Configuration serial = Trajectory(model).at(1.5);
        const std::optional<Index> halo = ++turn % 2 == 0 ? std::optional<Index>(1) : std::nullopt;
        Trajectory shared(model, Decomposition(model.lattice, world.size()), world, halo);
        shared.at(0.4);  // Stopping to look changes nothing.
        EXPECT_EQ(shared.at(1.5), serial) << model.text;
      }
    }
  }
}

TEST(ExactBits, SurviveRollBacksWhereBothAxesAreCut) {
  const Communicator world = Communicator::world();
  for (const Model& model : each_kind_of_model("[38, 47]", "periodic")) {
    Point parts = Box().upper;
    parts[1] = world.size() % 2 == 0 ? 2 : world.size();
    parts[0] = world.size() / parts[1];
    Trajectory shared(model, Decomposition(model.lattice, parts), world, 1);
    Trajectory serial(model);
    for (const Index replica : {0, 1}) {
      shared.engine().start(replica);
      serial.engine().start(replica);
      EXPECT_EQ(shared.at(5), serial.at(5)) << model.text;
    }
    // A lone seed's kernel makes even the least halo deep, so that it may never roll back.
    if (model.species.size() == 2) {
      EXPECT_EQ(shared.engine().traffic().rollbacks > 0, world.size() > 1) << model.text;
    }
  }
}

TEST(ExactBits, AreTheSameAcrossManyTilesOfTicks) {
  const Communicator world = Communicator::world();
  for (const char* shape : {"[70001]", "[301, 530]"}) {
    const Model model = each_kind_of_model(shape, "periodic")[3];
    ASSERT_TRUE(model.lattice.capacity);
    Trajectory shared(model, world);
    Trajectory serial(model);
    EXPECT_EQ(shared.engine().path(), EnginePath::ticks) << shape;
    EXPECT_EQ(serial.engine().path(), EnginePath::ticks) << shape;
    const Configuration early = shared.at(0.31);
    const Configuration late = shared.at(2);
    EXPECT_NE(late, early) << shape;
    EXPECT_EQ(late, serial.at(2)) << shape;
  }
}

struct Troubles {
  std::string fault;
  bool warned = false;
};

/// Collective. Runs to a time on all ranks with the thinnest halo, and expects what one rank gives.
Troubles troubles_on_any_ranks(const Model& model, double time) {
  const Communicator world = Communicator::world();
  Trajectory serial(model);
  Trajectory shared(model, Decomposition(model.lattice, world.size()), world, 1);
  const Configuration serial_counts = serial.at(time);
  const Configuration shared_counts = shared.at(time);
  const Troubles troubles{earliest_fault_message(serial.engine().fault(), Communicator::self()),
                          !serial.engine().warnings().empty()};
  EXPECT_EQ(earliest_fault_message(shared.engine().fault(), world), troubles.fault) << model.text;
  EXPECT_EQ(world.any(!shared.engine().warnings().empty()), troubles.warned) << model.text;
  if (troubles.fault.empty()) {
    EXPECT_EQ(shared_counts, serial_counts) << model.text;
  }
  return troubles;
}

TEST(ExactTroubles, DoNotComeFromAGhostThatCannotSeeItsSupply) {
  // Each F feeds its neighbours, which then never run out of food. At the edge of a halo, one of them does.
  for (int place = 0; place < 11; ++place) {
    const auto at = [](int count, int site) { return fmt::format("{{ count = {}, at = [{}] }}", count, site); };
    const std::string fed = lattice("[12]") + species("F", 0, at(1, place + 1)) + species("Food", 0, at(30, place)) +
                            species("E", 0, at(1, place)) + reaction("F + 0 -> F + Food", 60, neighbour_range) +
                            reaction("Food -> 0", 1);
    for (const char* formula : {"1/Food", "Food - 0.5"}) {
      const Troubles troubles = troubles_on_any_ranks(exact_model(fed + propensity("E -> E", formula)), 30);
      EXPECT_EQ(troubles.fault, "");
      EXPECT_FALSE(troubles.warned);
    }
  }
}

TEST(ExactTroubles, DoNotComeFromAnEmptySiteThatIsNotThere) {
  const std::string full = lattice("[9]", "periodic", "capacity = 9") + species("A", 0);
  std::string ones;
  for (int site = 0; site < 9; ++site) ones += fmt::format("{{ count = 1, at = [{}] }},", site);
  const std::string rule = propensity("0 -> A", "1/B");
  EXPECT_EQ(troubles_on_any_ranks(exact_model(full + species("B", 0, "[" + ones + "]") + rule), 1).fault, "");
  EXPECT_THAT(troubles_on_any_ranks(exact_model(full + species("B", 0) + rule), 1).fault, HasSubstr("near t = 0;"));
}

TEST(ExactTroubles, AreThoseOfTheFirstSiteToFail) {
  for (const char* shape : {"[60]", "[9, 11]"}) {
    const std::string walk = lattice(shape) + species("A", 1, "0.3") + species("B", 1, "2") + reaction("A -> 2 A", 0.5);
    const Troubles crowded =
        troubles_on_any_ranks(exact_model(walk + propensity("A -> A", "sqrt(6 - A)*(8.5 - B)")), 50);
    EXPECT_THAT(crowded.fault, HasSubstr("not a number on a site with 7 A"));
    // Many sites fail in one instant.
    const Model timed = exact_model(walk + species("C", 0) + delay("B -> C", "distribution = \"fixed\", mean = 1") +
                                    propensity("C -> C", "1/B"));
    EXPECT_THAT(troubles_on_any_ranks(timed, 50).fault, HasSubstr("near t = 1;"));
    const Model exploding = split_model(lattice(shape) + species("A", 0.1, "1") + species("B", 0.1, "1") +
                                            reaction("A -> 100000 A", 0.1) + reaction("B -> 100000 B", 0.1),
                                        0.1);
    EXPECT_THAT(troubles_on_any_ranks(exploding, 5).fault, HasSubstr("exploded"));
  }
}

TEST(ExactTroubles, OfRatesThatVaryAreTheSameOnAnyRanks) {
  const std::string walk = lattice("[40]") + species("A", 1, "1");
  for (const char* rate : {"1/(t - 1)^2", "1/(1 + x/7 - t)^2", "sqrt(x + 1 - t)", "x/(A - 3)^2", "1/(x - 17)^2"}) {
    const Troubles troubles = troubles_on_any_ranks(exact_model(walk + formula_rate("A -> A", rate)), 3);
    EXPECT_THAT(troubles.fault, HasSubstr("the rate of \"A -> A\""));
  }
  EXPECT_TRUE(troubles_on_any_ranks(exact_model(walk + formula_rate("A -> 0", "x + 2 - 3*t")), 3).warned);
}

TEST(ExactBits, AreTheSameOnEverySimdTarget) {
  const std::int64_t supported = hwy::SupportedTargets();
  std::vector<Model> models = each_kind_of_model("[41, 37]", "periodic");
  models.push_back(each_varying_model("[41, 37]", "\"periodic\"").back());
  for (const Model& model : models) {
    const Configuration best = Trajectory(model).at(1);
    for (std::int64_t targets = supported; targets != 0; targets &= targets - 1) {
      hwy::SetSupportedTargetsForTest(targets & -targets);
      EXPECT_EQ(Trajectory(model).at(1), best) << hwy::TargetName(targets & -targets);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

}  // namespace
}  // namespace popfield::testing
