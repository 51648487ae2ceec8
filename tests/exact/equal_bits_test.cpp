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

TEST(ExactBits, AreTheSameOnEverySimdTarget) {
  const std::int64_t supported = hwy::SupportedTargets();
  for (const Model& model : each_kind_of_model("[41, 37]", "periodic")) {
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
