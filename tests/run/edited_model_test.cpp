#include <gmock/gmock.h>
#include <unistd.h>

#include <cmath>
#include <filesystem>
#include <fstream>

#include "lattice/run/simulation.hpp"
#include "lattice/store/run_reader.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

constexpr double particles = 100000;

Model decay() {
  return parse_model(R"toml(
parameters = { mu = 1 }
lattice = { shape = [7, 5] }
species = { A = { hop = 1, initial = { count = 100000 } } }
reaction = [{ equation = "A -> 0", rate = "mu" }]
run = { time = 1, seed = 1 }
record = { every = 0.5 }
)toml");
}

/// The run of a plan must be a decay at this rate for this time, and the model that it stores must repeat it.
void expect_decay(const RunPlan& plan, double rate, double time) {
  const Communicator world = Communicator::world();
  const std::string path = world.on_root([] {
    return (std::filesystem::temp_directory_path() / fmt::format("popfield-edited-{}.h5", getpid())).string();
  });
  simulate(plan, path, world);
  const Model stored = RunReader(path).model();
  const std::vector<std::uint64_t> totals = RunReader(path).totals(0, 0, 1);
  world.barrier();
  simulate(plan_run(stored), path, world);
  EXPECT_EQ(RunReader(path).totals(0, 0, 1), totals);
  world.barrier();
  if (world.is_root()) std::filesystem::remove(path);

  EXPECT_EQ(stored.reactions[0].rate, rate);
  EXPECT_EQ(stored.run.time, time);
  const double survival = std::exp(-rate * time);
  EXPECT_NEAR(static_cast<double>(totals.back()), particles * survival,
              4 * std::sqrt(particles * survival * (1 - survival)));
}

TEST(EditedModel, IsSimulatedAndStoredWithItsRate) {
  Model model = decay();
  model.reactions[0].rate = 2;
  expect_decay(plan_run(model), 2, 1);
}

TEST(EditedModel, IsSimulatedAndStoredWithItsParameter) {
  Model model = decay();
  model.parameters["mu"] = 0.5;
  model.run.time = 2;
  expect_decay(plan_run(with_overrides(model, {"run.seed=2"})), 0.5, 2);
}

TEST(EditedModel, MayBeEditedInItsPlan) {
  RunPlan plan = plan_run(decay());
  plan.model.reactions[0].rate = 0.25;
  plan.model.run.time = 1.5;
  expect_decay(plan, 0.25, 1.5);
}

TEST(EditedModel, KeepsTheArraysOfItsRunFile) {
  const Communicator world = Communicator::world();
  const std::string folder = world.on_root([] {
    const auto path = std::filesystem::temp_directory_path() / fmt::format("popfield-arrays-{}", getpid());
    std::filesystem::create_directory(path);
    std::ofstream(path / "seedlings.txt") << "3 1 4 1 5 9 2\n";
    return path.string();
  });
  const std::string text = R"toml(
lattice = { shape = [7] }
parameters = { k = 1 }
field = { seedlings = { file = "seedlings.txt" } }
species = { A = { initial = { exactly = "k*seedlings" } } }
run = { time = 1, seed = 1 }
)toml";
  simulate(plan_run(parse_model(text, folder + "/model.toml")), folder + "/first.h5", world);
  Model stored = RunReader(folder + "/first.h5").model();
  if (world.is_root()) std::filesystem::remove(folder + "/seedlings.txt");
  world.barrier();
  stored.parameters["k"] = 2;
  simulate(plan_run(stored), folder + "/second.h5", world);
  EXPECT_THAT(RunReader(folder + "/second.h5").snapshot(0, 0, 1, stored.lattice.box()),
              ::testing::ElementsAre(6, 2, 8, 2, 10, 18, 4));
  world.barrier();
  if (world.is_root()) std::filesystem::remove_all(folder);
}

TEST(EditedModel, MayBeBuiltByHand) {
  Model model;
  model.species = {{"A", 0, {{Placement::Region::lattice, Box(), 100000, 0}}}};
  model.reactions = {{"A -> 0", {1}, {0}, 3, "", {}, "", {}}};
  model.run.time = 1;
  model.run.seed = 1;
  expect_decay(plan_run(model), 3, 1);
}

}  // namespace
}  // namespace popfield::testing
