#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "tests/support/models.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

/// Reaches every path: table moves and rare ones, vector reactions, busy sites and full ones.
Model demanding_model(const std::string& shape, const std::string& boundary) {
  return split_model(lattice(shape, boundary) + species("A", 2.5, "[6, { count = 300, at = \"centre\" }]") +
                         species("B", 0.4, "12") + species("C", 0.01, "{ count = 5e6, at = \"centre\" }") +
                         reaction("A -> 0", 1) + reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 0.1) +
                         reaction("3 B -> B", 0.001) + reaction("C -> 0", 3) + reaction("0 -> A", 0.1),
                     0.1);
}

constexpr std::array shapes{"[1]",    "[2]",       "[3]",          "[2311]",          "[37, 71]",
                            "[1, 5]", "[5, 2, 7]", "[3, 4, 2, 5]", "[2, 3, 1, 2, 3]", "[3, 2, 2, 3, 2, 3]"};

TEST(SplitBits, AreTheSameOnAnyRanksAndAnyCut) {
  const Communicator world = Communicator::world();
  for (const char* boundary : {"periodic", "reflecting", "absorbing"}) {
    for (const char* shape : shapes) {
      const Model model = demanding_model(shape, boundary);
      const Configuration serial = Trajectory(model).at(0.5);
      EXPECT_EQ(Trajectory(model, world).at(0.5), serial) << shape << boundary;
      Point parts = Box().upper;  // The last axis, which is seldom cut by choice, and the first with what is left.
      parts[model.lattice.dimensions() - 1] = world.size() % 2 == 0 ? 2 : world.size();
      parts[0] *= world.size() % 2 == 0 ? world.size() / 2 : 1;
      EXPECT_EQ(Trajectory(model, Decomposition(model.lattice, parts), world).at(0.5), serial) << shape << boundary;
    }
  }
}

// These have several tiles, and codes that outgrow their window.
TEST(SplitBits, AreTheSameOnLatticesBeyondTheCache) {
  const Communicator world = Communicator::world();
  for (const auto& [shape, boundary] :
       {std::pair{"[131, 173]", "absorbing"}, {"[13, 1, 2500]", "periodic"}, {"[9, 71, 67]", "reflecting"}}) {
    const Model model = split_model(lattice(shape, boundary) + species("A", 2.5, "3") + reaction("2 A -> A", 0.1), 0.1);
    Point parts = Box().upper;
    parts[model.lattice.dimensions() - 1] = world.size();
    EXPECT_EQ(Trajectory(model, Decomposition(model.lattice, parts), world).at(0.3), Trajectory(model).at(0.3))
        << shape;
  }
}

TEST(SplitBits, AreTheSameOnEverySimdTarget) {
  const std::int64_t supported = hwy::SupportedTargets();
  for (const char* shape : {"[2311]", "[37, 71]", "[5, 2, 7]"}) {
    const Model model = demanding_model(shape, "reflecting");
    const Configuration best = Trajectory(model).at(0.5);
    for (std::int64_t targets = supported; targets != 0; targets &= targets - 1) {
      hwy::SetSupportedTargetsForTest(targets & -targets);
      EXPECT_EQ(Trajectory(model).at(0.5), best) << shape << hwy::TargetName(targets & -targets);
    }
    hwy::SetSupportedTargetsForTest(0);
  }
}

TEST(SplitBits, DoNotDependOnLookingEvenUnderNoise) {
  const Model model = parse_model(demanding_model("[9, 8]", "periodic").text + noisy_birth_and_death);
  Trajectory watched(model, Communicator::world());
  for (const double time : {0.0, 0.1, 0.3}) watched.at(time);
  EXPECT_EQ(watched.at(0.5), Trajectory(model).at(0.5));
}

}  // namespace
}  // namespace popfield::testing
