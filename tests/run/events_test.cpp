#include <fmt/format.h>
#include <fmt/ranges.h>
#include <gtest/gtest.h>

#include <memory>
#include <string>
#include <vector>

#include "lattice/events/diary.hpp"
#include "lattice/model/model_file.hpp"
#include "lattice/run/plan.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield {
namespace {

const std::string shared_part = R"toml(
parameters = { birth = 1, many = 90 }
event = [
  { every = 0.7, equation = "X -> P", chance = "0.2 + 0.1*sin(t)" },
  { time = [0, 2.1], add = { X = [{ count = 9 }, { density = 0.1 }] } },
  { when = "X > many and mod(t, 1) < 0.8", set = { birth = 0.2 }, equation = "X -> 0", chance = 0.3 },
  { when = "X < many/2", set = { birth = "1 + t/10" } },
]
record.every = 0.3
)toml";

const std::string plain_reactions = R"toml(
reaction = [{ equation = "X -> 2 X", rate = "2*birth" }, { equation = "P -> 0", rate = 1 },
            { equation = "X -> 0", rate = 1 }]
)toml";

const std::string timed_reactions = R"toml(
noise.w = { process = "ornstein-uhlenbeck", relaxation = 1, diffusion = 1 }
reaction = [{ equation = "X -> 2 X", rate = "2*birth" }, { equation = "X -> P", rate = "1 + 0.1*w" },
            { equation = "P -> 0", delay = { distribution = "fixed", mean = 0.7 } }]
)toml";

const std::string mixed_site = "species = { X.initial = 30, P = {} }\n";
const std::string uneven_lattice = R"toml(
lattice = { shape = [13, 11], boundary = ["periodic", "reflecting"] }
species = { X = { hop = 0.5, initial = 0.3 }, P.hop = 0.2 }
)toml";

Model model_with(const std::string& text, const std::vector<std::string>& overrides) {
  const std::string whole = shared_part + text + "run = { time = 9, seed = 3, stop = \"t > 6.5 and X > many/2\" }\n";
  return plan_run(with_overrides(parse_model(whole), overrides)).model;
}

/// NaN equals itself here, and how far the engine has been asked to go does not count.
std::string diary_of(const Engine& engine) {
  std::vector<double> values = engine.save_shared();
  values[events::DiaryLayout::now] = 0;
  return fmt::format("{}", fmt::join(values, " "));
}

/// One rank goes straight to each time. All ranks dawdle, read, and hand their state to a new engine.
void expect_one_trajectory(const Model& model) {
  const Communicator world = Communicator::world();
  const Box block = Decomposition(model.lattice, world.size()).block(world.rank());
  testing::Trajectory straight(model);
  auto halting = std::make_unique<testing::Trajectory>(model, world);
  double time = 0;
  for (const double next : {0.0, 0.7 * 3, 2.1, 4.05, 8.0, 9.0}) {
    for (; time < next; time += 0.13) halting->at(time);
    EXPECT_EQ(halting->at(next), straight.at(next)) << "at " << next;
    std::string diary = diary_of(halting->engine());
    world.broadcast(diary);
    EXPECT_EQ(diary, diary_of(straight.engine())) << "at " << next;

    auto resumed = std::make_unique<testing::Trajectory>(model, world);
    resumed->engine().load_shared(halting->engine().save_shared());
    if (!block.empty()) resumed->engine().load(block, halting->engine().save(block));
    resumed->engine().resume_at(next);
    halting = std::move(resumed);
  }
  const std::vector<double> diary = straight.engine().save_shared();
  EXPECT_FALSE(straight.engine().fault());
  EXPECT_GT(diary[events::DiaryLayout(model).count(2)], 0);
  EXPECT_LT(diary[events::DiaryLayout::stop_time], 9);
}

TEST(Events, KeepOneTrajectoryOnAWellMixedSite) {
  expect_one_trajectory(model_with(mixed_site + plain_reactions, {}));
  expect_one_trajectory(model_with(mixed_site + timed_reactions, {}));
}

TEST(Events, KeepOneTrajectoryOnALattice) {
  expect_one_trajectory(model_with(uneven_lattice + timed_reactions, {}));
  expect_one_trajectory(model_with(uneven_lattice + plain_reactions, {"lattice.capacity=3"}));
}

TEST(Events, KeepOneTrajectoryWithSplit) {
  for (const std::string& place : {mixed_site, uneven_lattice})
    expect_one_trajectory(model_with(place + plain_reactions, {"run.method=split", "run.step=0.05"}));
}

/// Tests that are skipped, since no condition can have turned, must change nothing. A condition that names every count
/// in a way that interval arithmetic cannot see through is tested after every reaction.
TEST(Events, SkipOnlyTestsThatCannotMatter) {
  const std::string text = mixed_site + plain_reactions;
  testing::Trajectory skipping(model_with(text, {}));
  testing::Trajectory testing_all(model_with(
      text, {"run.stop=\"(t > 6.5 and X > many/2) or mod(X, 2) + mod(P, 2) != mod(P, 2) + mod(X + 2, 2)\""}));
  const Communicator world = Communicator::world();
  for (Index replica = world.rank(); replica < 6; replica += world.size()) {
    skipping.engine().start(replica);
    testing_all.engine().start(replica);
    EXPECT_EQ(skipping.at(9), testing_all.at(9));
    EXPECT_EQ(diary_of(skipping.engine()), diary_of(testing_all.engine()));
  }
}

}  // namespace
}  // namespace popfield
