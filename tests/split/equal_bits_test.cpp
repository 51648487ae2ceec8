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

/// Stretches that are crowded throughout, and ones that range from empty to busy, with even and with uneven hops.
TEST(SplitBits, OfCrowdedSitesDependOnNeitherRanksNorSimdTargetNorLooking) {
  const Communicator world = Communicator::world();
  const Model model = split_model(lattice("[9, 131]", "absorbing") + R"toml(
[species]
A = { hop = 1, initial = "x < 4 ? 900 : 3*y" }
B = { hop = 0.1, initial = "x == 2 ? 1.1^y : 0" }
C = { hop = { "+x" = "0.1 + y/99", "-y" = 0.5 }, initial = "x^5" }
[[reaction]]
equation = "B -> 2 B"
rate = "(1 + x/4)*(1 + t)"
[[reaction]]
equation = "B -> 0"
rate = "B/(B + 1e5)"
)toml" + reaction("A + B -> B + C", 1e-6),
                                  0.1);
  const Configuration serial = Trajectory(model).at(0.3);
  Point parts = Box().upper;
  parts[1] = world.size();
  EXPECT_EQ(Trajectory(model, Decomposition(model.lattice, parts), world).at(0.3), serial);
  Trajectory watched(model, world);
  for (const double time : {0.1, 0.2}) watched.at(time);
  EXPECT_EQ(watched.at(0.3), serial);
  for (std::int64_t targets = hwy::SupportedTargets(); targets != 0 && world.size() == 1; targets &= targets - 1) {
    hwy::SetSupportedTargetsForTest(targets & -targets);
    EXPECT_EQ(Trajectory(model).at(0.3), serial) << hwy::TargetName(targets & -targets);
  }
  hwy::SetSupportedTargetsForTest(0);
}

/// A mask, a drift, a reservoir, maps, seasons and formulas, on quiet, busy and full sites.
Model uneven_model(const std::string& shape, const std::string& boundary, const std::string& more) {
  const std::string text = fmt::format("[lattice]\nshape = {}\nboundary = {}\n", shape, boundary) + R"toml(
mask = "rock < 0.9"
[parameters]
k = 1
spot = "x == 1 and soil > 1"
[field]
rock = { distribution = "uniform", mean = 0.5, width = 1 }
soil = { distribution = "gaussian", mean = 1, sd = 0.3, range = [0.1, 2] }
[species]
A = { hop = { "+x" = "2*k + sin(9*t)", "-x" = "soil*(x < 20*t)" }, initial = "6*soil" }
B = { hop = "0.4*soil", initial = "spot ? 400 : 9" }
C = { hop = 0.01, initial = "spot ? 5e6 : 0" }
[[reaction]]
equation = "A -> 0"
rate = "k*soil*(1 + cos(5*t))"
[[reaction]]
equation = "B -> 2 B"
rate = "1 - B/(30*soil)"
[[reaction]]
equation = "A + B -> 2 A"
propensity = "0.3*A*B/(1 + 0.1*B)"
[[reaction]]
equation = "C -> 0"
propensity = "0.1*C*soil"
[[reaction]]
equation = "0 -> A"
rate = "t < 0.23 ? 0.5 : 2"
)toml";
  return split_model(text + more, 0.1);
}

constexpr const char* travelling_pulse = "[[reaction]]\nequation = \"0 -> B\"\nrate = \"abs(x - 9*t) < 2\"\n";
constexpr const char* lockdown_and_cull = R"toml(
[[event]]
time = 0.2
set = { k = 0.5 }
[[event]]
time = 0.3
equation = "B -> A"
chance = 0.3
)toml";

/// Those with the pulse run their half steps apart, and the others as one.
std::vector<Model> uneven_models() {
  const std::string fed = R"([{ reservoir = { A = 3, B = "1 + t" } }, "reflecting"])";
  return {uneven_model("[3]", "\"periodic\"", travelling_pulse),
          uneven_model("[1301]", "[" + fed + "]", lockdown_and_cull),
          uneven_model("[131, 11]", "[" + fed + ", \"periodic\"]", lockdown_and_cull),
          uneven_model("[5, 2, 7]", R"(["periodic", "absorbing", ["absorbing", "reflecting"]])",
                       std::string(travelling_pulse) + lockdown_and_cull)};
}

TEST(SplitBits, OfUnevenModelsDependOnNeitherRanksNorLooking) {
  const Communicator world = Communicator::world();
  for (const Model& model : uneven_models()) {
    const Configuration serial = Trajectory(model).at(0.5);
    Point parts = Box().upper;
    parts[model.lattice.dimensions() - 1] = world.size();
    EXPECT_EQ(Trajectory(model, Decomposition(model.lattice, parts), world).at(0.5), serial) << model.text;
    Trajectory watched(model, world);
    for (const double time : {0.0, 0.1, 0.2, 0.4}) watched.at(time);
    EXPECT_EQ(watched.at(0.5), serial) << model.text;
    EXPECT_FALSE(watched.engine().fault());
  }
}

TEST(SplitBits, OfUnevenModelsDependOnNeitherSimdTargetNorResuming) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  const std::int64_t supported = hwy::SupportedTargets();
  for (const Model& model : uneven_models()) {
    const Configuration best = Trajectory(model).at(0.5);
    for (std::int64_t targets = supported; targets != 0; targets &= targets - 1) {
      hwy::SetSupportedTargetsForTest(targets & -targets);
      EXPECT_EQ(Trajectory(model).at(0.5), best) << hwy::TargetName(targets & -targets) << model.text;
    }
    hwy::SetSupportedTargetsForTest(0);
    for (const double time : {0.1, 0.2, 0.4}) {
      Trajectory first(model);
      first.at(time);
      Trajectory second(model);
      second.engine().load(model.lattice.box(), first.engine().save(model.lattice.box()));
      second.engine().load_shared(first.engine().save_shared());
      second.engine().resume_at(time);
      EXPECT_EQ(second.at(0.5), best) << time << model.text;
    }
  }
}

// Transition tables, with sites that have no row, sites too busy for the kernel, and an event. Ranks, looks and a
// resume all change the order in which the rows are built.
TEST(SplitBits, OfTablesDependOnNeitherRanksNorSimdTargetNorResuming) {
  const Model model = split_model(
      lattice("[67, 63]") + species("A", 1, "[4, { count = 300, at = [3, 5] }, { count = 5e5, at = [40, 9] }]") +
          species("C", 0, "{ count = 5e6, at = [9, 9] }") + species("B", 0.4, "6") + reaction("A -> 0", 1) +
          reaction("B -> 2 B", 1) + reaction("A + B -> 2 A", 0.1) +
          "[[event]]\ntime = 0.3\nequation = \"B -> A\"\nchance = 0.3\n",
      0.1);
  const Communicator world = Communicator::world();
  const Configuration serial = Trajectory(model).at(0.5);
  Point parts = Box().upper;
  parts[1] = world.size();
  Trajectory watched(model, Decomposition(model.lattice, parts), world);
  for (const double time : {0.1, 0.2, 0.4}) watched.at(time);
  EXPECT_EQ(watched.at(0.5), serial);
  if (world.size() > 1) return;

  for (std::int64_t targets = hwy::SupportedTargets(); targets != 0; targets &= targets - 1) {
    hwy::SetSupportedTargetsForTest(targets & -targets);
    EXPECT_EQ(Trajectory(model).at(0.5), serial) << hwy::TargetName(targets & -targets);
  }
  hwy::SetSupportedTargetsForTest(0);
  Trajectory first(model);
  first.at(0.2);
  Trajectory second(model);
  second.engine().load(model.lattice.box(), first.engine().save(model.lattice.box()));
  second.engine().load_shared(first.engine().save_shared());
  second.engine().resume_at(0.2);
  EXPECT_EQ(second.at(0.5), serial);
}

TEST(SplitBits, DoNotDependOnLookingEvenUnderNoise) {
  const Model model = parse_model(demanding_model("[9, 8]", "periodic").text + noisy_birth_and_death);
  Trajectory watched(model, Communicator::world());
  for (const double time : {0.0, 0.1, 0.3}) watched.at(time);
  EXPECT_EQ(watched.at(0.5), Trajectory(model).at(0.5));
}

}  // namespace
}  // namespace popfield::testing
