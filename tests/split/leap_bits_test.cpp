#include <gtest/gtest.h>
#include <hwy/targets.h>

#include "tests/support/models.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

/// Side by side: exact events, one leap and several, both samplers, a formula near its zero, and full sites that
/// leap only once A has grown.
Model leaping_model(const std::string& shape) {
  return leap_model(lattice(shape, "reflecting", "mask = \"soil > 0.03\"") + R"toml(
[parameters]
k = 1
[field]
soil = { distribution = "uniform", mean = 0.5, width = 1 }
[species]
A = { hop = 0.5, initial = "400*soil^3" }
B = { hop = 0.1, initial = "600*soil" }
C = { hop = 0, initial = "soil > 0.9 ? 1e9 : 0" }
[[event]]
time = 0.2
set = { k = 0.5 }
)toml" + formula_rate("A -> 0", "k*soil*(1 + cos(5*t))") +
                        formula_rate("B -> 2 B", "2*(1 - B/500)") + reaction("A + B -> 2 A", 0.005) +
                        reaction("3 B -> B", 1e-6) + reaction("C -> A", 1e-4) + reaction("0 -> A", 3),
                    0.1);
}

TEST(LeapBits, DependOnNeitherRanksNorLooking) {
  const Communicator world = Communicator::world();
  for (const char* shape : {"[3]", "[1301]", "[19, 23]"}) {
    const Model model = leaping_model(shape);
    const Configuration serial = Trajectory(model).at(0.4);
    Point parts = Box().upper;
    parts[model.lattice.dimensions() - 1] = world.size();
    Trajectory watched(model, Decomposition(model.lattice, parts), world);
    for (const double time : {0.0, 0.1, 0.2}) watched.at(time);
    EXPECT_EQ(watched.at(0.4), serial) << shape;
    EXPECT_FALSE(watched.engine().fault());
  }
}

TEST(LeapBits, DependOnNeitherSimdTargetNorResuming) {
  if (Communicator::world().size() > 1) GTEST_SKIP();
  const Model model = leaping_model("[37, 41]");
  const Configuration best = Trajectory(model).at(0.4);
  for (std::int64_t targets = hwy::SupportedTargets(); targets != 0; targets &= targets - 1) {
    hwy::SetSupportedTargetsForTest(targets & -targets);
    EXPECT_EQ(Trajectory(model).at(0.4), best) << hwy::TargetName(targets & -targets);
  }
  hwy::SetSupportedTargetsForTest(0);
  for (const double time : {0.1, 0.2}) {
    Trajectory first(model);
    first.at(time);
    Trajectory second(model);
    second.engine().load(model.lattice.box(), first.engine().save(model.lattice.box()));
    second.engine().load_shared(first.engine().save_shared());
    second.engine().resume_at(time);
    EXPECT_EQ(second.at(0.4), best) << time;
  }
}

}  // namespace
}  // namespace popfield::testing
