#include <random>

#include "tests/theory/models.hpp"

namespace popfield {

namespace {

const std::string named_lotka_volterra = R"(
  parameters = { mu = 0.8, sigma = 1.5, lambda = 0.1, rho = 50, D = 0.25 }
  lattice = { shape = [16, 16] }
  species = { A = { hop = "D", initial = 3 }, B = { hop = "D", initial = 5 } }
  reaction = [{ equation = "A -> 0", rate = "mu" }, { equation = "B -> 2 B", rate = "sigma" },
              { equation = "A + B -> 2 A", rate = "lambda" }, { equation = "2 B -> B", rate = "sigma/rho" }])";

Json named_theory(const std::vector<std::string>& overrides = {}) {
  return predict(parse_model(named_lotka_volterra, "model", overrides));
}

Sketch brusselator(double b, double hop_y) {
  return {{{"X", 40, 1}, {"Y", 80, hop_y}},
          {{"0 -> X", 50}, {"X -> 0", 1}, {"X -> Y", b}, {"2 X + Y -> 3 X", 0.0004}},
          "shape = [64]"};
}

TEST(MeanField, ListsTheThreeStatesOfLotkaVolterra) {
  const Json points = named_theory().at("fixed_points");
  ASSERT_EQ(points.size(), 3);
  EXPECT_THAT(at(points, "/0/density/A"), close_to(15 * (1 - 0.8 / 5)));
  EXPECT_EQ(points[0].at("type"), "focus");
  EXPECT_EQ(points[0].at("stability"), "stable");
  EXPECT_EQ(at(points, "/1/density/B"), 0);
  EXPECT_THAT(at(points, "/2/density/B"), close_to(50));
  EXPECT_EQ(points[2].at("type"), "saddle");
}

TEST(MeanField, ThresholdsMatchTheirClosedForms) {
  for (const double lambda : {0.1, 0.004}) {
    const Json predator = named_theory({fmt::format("lambda={}", lambda)}).at("extinction").at("A");
    EXPECT_THAT(at(predator, "/growth_rate"), close_to(lambda * 50 - 0.8));
    EXPECT_THAT(at(predator, "/parameters/lambda"), close_to(0.8 / 50));
    EXPECT_THAT(at(predator, "/parameters/rho"), close_to(0.8 / lambda));
    EXPECT_THAT(at(predator, "/rates/A -> 0"), close_to(lambda * 50));
    EXPECT_EQ(predator.at("parameters").size(), 3);
  }
  const Json boundary = named_theory().at("focus_node_boundary");
  EXPECT_THAT(at(boundary, "/parameters/lambda"), close_to((1 + std::sqrt(1 + 1.5 / 0.8)) * 0.8 / 100));
  EXPECT_THAT(at(boundary, "/parameters/sigma"), close_to(4 * 5 * (5 / 0.8 - 1)));
}

TEST(MeanField, ANodeHasNoFrequency) {
  for (const char* setting : {"lambda=0.018", "lambda=0.01", "lambda=0.016"}) {
    const Json theory = named_theory({setting});
    EXPECT_TRUE(has(theory, "/mean_field/density")) << setting;
    EXPECT_FALSE(has(theory, "/mean_field/omega") || has(theory, "/one_loop/omega")) << setting;
  }
  EXPECT_EQ(at(named_theory({"lambda=0.01"}), "/mean_field/density/A"), 0);
}

TEST(MeanField, AChainOfEqualRatesDoesNotOscillate) {
  Sketch chain{{{"S0"}}, {{"0 -> S0", 3}, {"S5 -> 0", 2}}};
  for (int stage = 1; stage < 6; ++stage) {
    chain.species.push_back({fmt::format("S{}", stage)});
    chain.reactions.push_back({fmt::format("S{} -> S{}", stage - 1, stage), 2});
  }
  const Json theory = chain.theory();
  EXPECT_EQ(theory.at("mean_field").at("type"), "node");
  EXPECT_THAT(at(theory, "/one_loop/density/S5"), close_to(1.5));
}

TEST(MeanField, InfiniteCapacityGivesACentre) {
  const Json theory = lotka_volterra("shape = [8]", 0).theory();
  EXPECT_EQ(theory.at("mean_field").at("type"), "centre");
  EXPECT_THAT(at(theory, "/mean_field/omega"), close_to(1));
  EXPECT_EQ(theory.at("mean_field").at("gamma").dump(), "0.0");
  EXPECT_FALSE(has(theory, "/extinction/A"));
}

TEST(MeanField, TheInitialStateChoosesAmongStablePoints) {
  // dx/dt = -(x - 1)(x - 2)(x - 4).
  for (const auto& [start, end] : {std::pair(1.99, 1.0), std::pair(2.01, 4.0)}) {
    const Sketch schloegl{{{"X", start}}, {{"0 -> X", 8}, {"X -> 0", 14}, {"2 X -> 3 X", 7}, {"3 X -> 2 X", 1}}};
    const Json theory = schloegl.theory();
    EXPECT_THAT(at(theory, "/mean_field/density/X"), close_to(end));
    EXPECT_EQ(theory.at("fixed_points").size(), 3);
  }
}

TEST(MeanField, AnEpidemicEndsAtItsFinalSize) {
  for (const double seed : {1.0, 1e-9}) {
    const Json theory = Sketch{{{"S", 100}, {"I", seed}, {"R"}}, {{"S + I -> 2 I", 0.02}, {"I -> R", 1}}}.theory();
    const double left = at(theory, "/mean_field/density/S");
    EXPECT_LT(left, 50);
    EXPECT_THAT(left, close_to(100 * std::exp(-0.02 * (100 + seed - left)), 1e-8));
    EXPECT_THAT(at(theory, "/mean_field/density/R"), close_to(100 + seed - left));
    EXPECT_THAT(at(theory, "/extinction/I/rates/S + I -> 2 I"), close_to(1 / (100 + seed)));
    EXPECT_FALSE(has(theory, "/one_loop"));
  }
}

TEST(MeanField, ALatentStageSharesTheThresholdOfItsInfection) {
  const Sketch seir{{{"S", 90}, {"E"}, {"I", 1}},
                    {{"0 -> S", 10}, {"S -> 0", 0.1}, {"S + I -> E + I", 0.04}, {"E -> I", 1}, {"I -> 0", 1}}};
  const Json theory = seir.theory();
  EXPECT_THAT(at(theory, "/extinction/I/growth_rate"), close_to(1));  // (s + 1)^2 = 4.
  EXPECT_THAT(at(theory, "/extinction/E/rates/S + I -> E + I"), close_to(0.01));
}

TEST(MeanField, UnboundedGrowthGivesNoDensity) {
  for (const char* equation : {"0 -> X", "X -> 2 X", "2 X -> 3 X"}) {
    const Json theory = Sketch{{{"X", 1}}, {{equation, 1}}}.theory();
    EXPECT_FALSE(has(theory, "/mean_field")) << equation;
    EXPECT_TRUE(says(theory, "notes", "without bound")) << equation;
  }
  EXPECT_EQ(at(Sketch{{{"X", 1}}, {{"2 X -> 0", 1}}}.theory(), "/mean_field/density/X"), 0);
}

TEST(MeanField, AnAbsentPredatorStaysAbsentUnlessNothingIsGiven) {
  Sketch sketch = lotka_volterra("shape = [8]");
  sketch.species[0].initial = 0;
  EXPECT_THAT(at(sketch.theory(), "/mean_field/density/B"), close_to(50));
  EXPECT_LT(at(sketch.theory(), "/one_loop/density/B"), 50);
  sketch.species[1].initial = 0;
  EXPECT_THAT(at(sketch.theory(), "/mean_field/density/A"), close_to(8));
  EXPECT_TRUE(says(sketch.theory(), "warnings", "starts empty"));
}

TEST(MeanField, LimitCyclesAndPatternsGetNoOneLoop) {
  const Json cycle = brusselator(2.5, 1).theory();
  EXPECT_THAT(at(cycle, "/mean_field/gamma"), close_to(-0.25));
  EXPECT_TRUE(says(cycle, "warnings", "unstable"));
  EXPECT_FALSE(has(cycle, "/one_loop"));
  // Patterns need b > (1 + sqrt(D_X/D_Y))^2 = 1.44.
  const Json pattern = brusselator(1.46, 25).theory();
  EXPECT_TRUE(says(pattern, "notes", "Turing"));
  EXPECT_FALSE(has(pattern, "/one_loop"));
  EXPECT_TRUE(has(brusselator(1.42, 25).theory(), "/one_loop/density"));
}

TEST(MeanField, FindsCoexistenceInAnyUnits) {
  std::mt19937 generator(5);
  const auto decades = [&](double span) {
    return std::pow(10, span * (static_cast<double>(generator()) / 0x1p31 - 1));
  };
  for (int draw = 0; draw < 20; ++draw) {
    const double mu = decades(6);
    const double sigma = mu * decades(1);
    const double prey = decades(7);
    const double rho = prey * (1 + decades(1));
    const Sketch sketch{{{"A", prey * decades(1)}, {"B", prey * decades(1)}},
                        {{"A -> 0", mu}, {"B -> 2 B", sigma}, {"A + B -> 2 A", mu / prey}, {"2 B -> B", sigma / rho}}};
    const Json theory = sketch.theory();
    EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(sigma * prey / mu * (1 - prey / rho))) << draw;
    EXPECT_THAT(at(theory, "/extinction/A/rates/A + B -> 2 A"), close_to(mu / rho)) << draw;
    EXPECT_EQ(theory.at("fixed_points").size(), 3) << draw;
  }
}

TEST(MeanField, WallsAreNoted) {
  EXPECT_FALSE(says(named_theory(), "notes", "walls"));
  EXPECT_TRUE(says(named_theory({"lattice.boundary=\"reflecting\""}), "notes", "walls"));
  EXPECT_TRUE(says(named_theory({"lattice.boundary=\"absorbing\""}), "warnings", "absorbing"));
}

}  // namespace
}  // namespace popfield
