#include <gtest/gtest.h>

#include "tests/support/models.hpp"
#include "tests/support/trajectory.hpp"

namespace popfield::testing {
namespace {

EnginePath path_of(const Model& model) {
  const Model planned = model.run.time ? plan_run(model).model : model;
  return make_engine(planned, Decomposition(model.lattice, 1), Communicator::self())->path();
}

/// A twin of a case of tests/pinned/pin.py, with what decides its path.
EnginePath pinned_path(const std::string& name, const std::vector<std::string>& overrides) {
  const std::string file = POPFIELD_SOURCE_DIR "/tests/pinned/engines/" + name + ".toml";
  return path_of(parse_model(read_model_text(file), file, overrides));
}

TEST(EnginePath, OfEachPinnedWellMixedCaseIsTheOneItNames) {
  EXPECT_EQ(pinned_path("mass-action", {"lattice.volume=50"}), EnginePath::well_mixed_unrolled);
  EXPECT_EQ(pinned_path("mass-action", {"lattice.volume=20", "lattice.capacity=70"}), EnginePath::well_mixed);
  EXPECT_EQ(pinned_path("five-species", {"lattice.volume=30"}), EnginePath::well_mixed);
  for (const char* name : {"propensity", "delays", "noise"})
    EXPECT_EQ(pinned_path(name, {"lattice.volume=50"}), EnginePath::well_mixed) << name;
}

TEST(EnginePath, OfEachPinnedLatticeCaseIsTheOneItNames) {
  const std::string walls = R"(lattice.boundary=["reflecting","absorbing","periodic"])";
  const std::vector<std::pair<std::string, std::vector<std::string>>> clocks{
      {"mass-action", {"lattice.shape=[13,11]"}},
      {"mass-action", {"lattice.shape=[7,5,3]", walls}},
      {"mass-action", {"lattice.shape=[5]", "lattice.volume=200"}},
      {"mass-action", {"lattice.shape=[13,11]", "lattice.capacity=4"}},
      {"five-species", {"lattice.shape=[9,7]"}},
      {"propensity", {"lattice.shape=[9,7]", "lattice.volume=3"}},
      {"delays", {"lattice.shape=[9,7]"}},
      {"noise", {"lattice.shape=[9,7]"}},
      {"kernels", {"lattice.shape=[17,13]"}},
      {"kernels", {"lattice.shape=[17,13]", "lattice.capacity=3"}},
      {"exclusion", {"lattice.shape=[13,11]"}}};
  for (const auto& [name, overrides] : clocks) EXPECT_EQ(pinned_path(name, overrides), EnginePath::clocks) << name;

  EXPECT_EQ(pinned_path("exclusion", {"lattice.shape=[37,29]"}), EnginePath::ticks);
  EXPECT_EQ(pinned_path("exclusion", {"lattice.shape=[37,29]", R"(lattice.boundary=["reflecting","absorbing"])"}),
            EnginePath::ticks);

  for (const char* name : {"mass-action", "five-species", "noise"})
    EXPECT_EQ(pinned_path(name, {"lattice.shape=[19,17]", "run.method=split"}), EnginePath::split) << name;
  EXPECT_EQ(pinned_path("mass-action", {"lattice.shape=[7,5,9]", walls, "run.method=split"}), EnginePath::split);
  EXPECT_EQ(pinned_path("mass-action", {"lattice.volume=50", "run.method=split"}), EnginePath::split);
}

TEST(EnginePath, FallsFromTicksToClocksWithAnyOtherFeature) {
  const std::string ticks = lattice("[20, 20]", "periodic", "capacity = 1") + species("A", 1, "0.5");
  const std::string kernel = kernel_range("gaussian", 1);
  EXPECT_EQ(path_of(exact_model(ticks + reaction("A + 0 -> A + A", 1, neighbour_range))), EnginePath::ticks);
  EXPECT_EQ(path_of(exact_model(ticks + reaction("A + 0 -> A + A", 0, kernel))), EnginePath::ticks);
  for (const std::string& feature :
       {reaction("A + 0 -> A + A", 1, kernel), propensity("A -> 0", "A"),
        delay("A -> 0", "distribution = \"fixed\", mean = 1"), std::string(noisy_birth_and_death)})
    EXPECT_EQ(path_of(exact_model(ticks + feature)), EnginePath::clocks) << feature;
}

TEST(EnginePath, KeepsTicksForTameMapsSeasonsMasksAndEvents) {
  const std::string ticks = lattice("[20, 20]", "periodic", "capacity = 1\nmask = \"x != 3\"") + species("A", 1, "0.5");
  const std::string event = "[parameters]\nk = 1\n[[event]]\ntime = 1\n";
  for (const std::string& feature : {formula_rate("A -> 0", "(1 + sin(t))*x/20"), event + "set = { A = 0 }\n"})
    EXPECT_EQ(path_of(exact_model(ticks + feature)), EnginePath::ticks) << feature;
  for (const std::string& feature :
       {formula_rate("A -> 0", "sin(t)"), formula_rate("A -> 0", "t"), formula_rate("A -> 0", "x < t"),
        formula_rate("A -> 0", "k") + event + "set = { k = 2 }\n", std::string("[species.B]\nhop = { x = 1 }\n")})
    EXPECT_EQ(path_of(exact_model(ticks + feature)), EnginePath::clocks) << feature;
}

void expect_bits_of_general_loop(const std::string& reactions) {
  const std::string text = species("A", 0, "{ count = 30 }") + species("B", 0, "{ count = 20 }") +
                           species("C", 0, "{ count = 99 }") + reactions;  // C keeps rows from being remembered.
  Trajectory unrolled(exact_model("[lattice]\nvolume = 10\n" + text));
  Trajectory general(exact_model("[lattice]\nvolume = 10\ncapacity = 1000000\n" + text));  // Never reached.
  ASSERT_EQ(unrolled.engine().path(), EnginePath::well_mixed_unrolled);
  ASSERT_EQ(general.engine().path(), EnginePath::well_mixed);
  for (const double time : {0.5, 2.0, 20.0}) {
    EXPECT_EQ(unrolled.at(time), general.at(time)) << reactions;
    EXPECT_EQ(unrolled.engine().save(Box()).fixed, general.engine().save(Box()).fixed) << reactions;
  }
}

TEST(UnrolledLoop, GivesTheBitsOfTheGeneralLoopAtEverySize) {
  std::string reactions;
  for (const char* equation :
       {"A -> 0", "0 -> A", "A + B -> 2 A", "0 -> B", "2 B -> A", "B -> 2 B", "2 A -> B", "B -> A", "A -> B", "B -> 0",
        "A + B -> B", "0 -> A + B", "A -> 2 A", "2 B -> B", "A + B -> 0", "2 A -> A"}) {
    reactions += reaction(equation, 0.7);
    expect_bits_of_general_loop(reactions);
  }
}

TEST(UnrolledLoop, GivesThemWithSeasonsAndJumpsToo) {
  expect_bits_of_general_loop(formula_rate("0 -> A", "30*(1 + sin(3*t))") + formula_rate("A -> B", "t < 1 ? 0 : 0.7") +
                              reaction("2 B -> 0", 0.3));
}

}  // namespace
}  // namespace popfield::testing
