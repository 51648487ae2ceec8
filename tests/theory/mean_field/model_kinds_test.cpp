#include <numbers>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/waves/wave_predictions.hpp"
#include "tests/theory/models.hpp"

namespace popfield {

using namespace theory;

namespace {

const std::string contact_process = R"(
  parameters = { lambda = 4 }
  lattice = { shape = [16, 16], capacity = 1 }
  species = { A = { initial = 1, hop = 0.5 } }
  [[reaction]]
  equation = "A -> 0"
  rate = 1
  [[reaction]]
  equation = "A + 0 -> A + A"
  rate = "lambda"
)";

const std::string spatial_bugs = R"(
  parameters = { D = 1 }
  lattice = { shape = [64] }
  species = { A = { initial = 1, hop = "D" } }
  reaction = [{ equation = "A -> 2 A", rate = 1 }, { equation = "A -> 0", rate = 0.2 },
              { equation = "A + A -> 0 + A", rate = 0.04, range = { kernel = "top-hat", width = 5 } }])";

Json theory_of(const std::string& text, const std::vector<std::string>& overrides = {}) {
  return predict(parse_model(text, "model", overrides));
}

TEST(Capacity, ContactProcess) {
  const std::string text = contact_process + "range = 'neighbour'";
  const Json theory = theory_of(text);
  EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(1 - 1.0 / 4));
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(3));
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to(0.5 + 1.0 / 4));
  EXPECT_THAT(at(theory, "/extinction/A/parameters/lambda"), close_to(1));
  EXPECT_FALSE(has(theory, "/one_loop"));
  EXPECT_TRUE(says(theory, "notes", "a capacity rules out"));
  EXPECT_EQ(at(theory_of(text, {"lambda=0.5"}), "/mean_field/density/A"), 0);
}

TEST(Capacity, TheKernelsShareOnTheActingSiteNeverFires) {
  const Json theory = theory_of(contact_process + "range = { kernel = 'top-hat', width = 1 }");
  EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(1 - 1 / (4 * 0.8)));
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to(0.5 + 1.0 / 4));
}

TEST(Capacity, SiteRestrictedLotkaVolterra) {
  const Json theory = theory_of(R"(
    parameters = { lambda = 2 }
    lattice = { shape = [32, 32], capacity = 1 }
    species = { A = { initial = 0.3 }, B = { initial = 0.3 } }
    reaction = [{ equation = "A -> 0", rate = 0.5 }, { equation = "B + 0 -> B + B", rate = 1, range = "neighbour" },
                { equation = "A + B -> A + A", rate = "lambda", range = "neighbour" },
                { equation = "B -> 2 B", rate = 9 }, { equation = "A + B -> 0", rate = 9 }])");
  EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(0.25));
  EXPECT_THAT(at(theory, "/mean_field/density/B"), close_to(0.25));
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(0.125));
  EXPECT_THAT(at(theory, "/mean_field/omega"), close_to(std::sqrt(0.375 - 0.125 * 0.125)));
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to((0.5 + 0.5) / 8));  // Half the trace: (lambda b + sigma h)/4d.
  EXPECT_THAT(at(theory, "/extinction/A/resident_density/B"), close_to(1));
  EXPECT_THAT(at(theory, "/extinction/A/parameters/lambda"), close_to(0.5));
  EXPECT_FALSE(has(theory, "/tauber"));
}

TEST(Capacity, ExclusionGivesCrossDiffusion) {
  const Model model = Sketch{{{"A", 0.2, 1}, {"B", 0.3, 2}}, {}, "shape = [8]\ncapacity = 1"}.model();
  const Matrix jacobian = Dispersion(Network(model), {0.2, 0.3}, model.lattice).jacobian({std::numbers::pi / 2});
  EXPECT_THAT(Vector(jacobian.data(), jacobian.data() + 4),
              ::testing::ElementsAre(close_to(-1.4), close_to(-1.2), close_to(-0.4), close_to(-3.2)));
}

TEST(Capacity, SeveralSlotsAreMultinomial) {
  const auto density = [](const std::vector<TestReaction>& reactions) {
    return at(Sketch{{{"A", 0.5}}, reactions, "capacity = 3\nvolume = 2"}.theory(), "/mean_field/density/A");
  };
  // With u = phi/1.5, a parent's other two slots are both taken with chance u^2 and both free with (1 - u)^2.
  EXPECT_THAT(density({{"A -> 2 A", 4}, {"A -> 0", 3}}), close_to(1.5 * 0.5));
  EXPECT_THAT(density({{"A -> 3 A", 8}, {"A -> 0", 1}}), close_to(1.5 * 0.75));
  // 7 (1 - u^3) = 2 k (2/3) phi^2 at u = 1/2.
  EXPECT_THAT(density({{"0 -> A", 7}, {"2 A -> 0", 49.0 / 6}}), close_to(0.75));
}

TEST(Propensity, HillRepression) {
  const Json theory = theory_of(R"toml(
    parameters = { h = 4.1, P0 = 10 }
    species = { P = { initial = 1 }, M = { initial = 0 } }
    reaction = [{ equation = "0 -> M", propensity = "0.018/(1 + (P/P0)^h)" }, { equation = "0 -> P", propensity = "M" },
                { equation = "M -> 0", rate = 0.03 }, { equation = "P -> 0", rate = 0.03 }])toml");
  EXPECT_THAT(at(theory, "/mean_field/density/P"), close_to(10));
  EXPECT_THAT(at(theory, "/mean_field/density/M"), close_to(0.3));
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(0.03));
  EXPECT_THAT(at(theory, "/mean_field/omega"), close_to(std::sqrt(0.018 * 4.1 / 40)));
  EXPECT_FALSE(has(theory, "/one_loop"));
}

TEST(Propensity, LogisticBirthStopsAtZero) {
  const std::string text = R"toml(
    parameters = { b = 2, d = 0.5 }
    species = { X = { initial = 1 } }
    reaction = [{ equation = "X -> 2 X", propensity = "b*X*(1 - X/100)" }, { equation = "X -> 0", rate = "d" }])toml";
  const Json theory = theory_of(text);
  EXPECT_THAT(at(theory, "/mean_field/density/X"), close_to(75));
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(1.5));
  EXPECT_THAT(at(theory, "/extinction/X/growth_rate"), close_to(1.5));
  EXPECT_THAT(at(theory, "/extinction/X/parameters/b"), close_to(0.5));
  const Network network(parse_model(text));
  EXPECT_THAT(network.drift({200})[0], close_to(-100));
  EXPECT_THAT(network.jacobian({200})(0, 0), close_to(-0.5));
  EXPECT_THAT(at(theory_of(text, {"d=0"}), "/mean_field/density/X"), close_to(100));
}

TEST(Pairs, BugsClumpWhereTheKernelsTransformIsNegative) {
  const auto transform = [](double k) { return std::sin(5.5 * k) / (11 * std::sin(k / 2)); };
  const double q = 2 * std::numbers::pi / 64;
  const Json theory = theory_of(spatial_bugs);
  EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(20));
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to(1 - 0.8 * (1 - transform(q)) / axis_eps(q)));
  EXPECT_FALSE(has(theory, "/mean_field/turing"));
  EXPECT_TRUE(has(theory, "/one_loop"));
  double fastest = 0;
  for (int j = 1; j <= 32; ++j) fastest = std::max(fastest, -0.8 * transform(j * q) - 0.01 * axis_eps(j * q));
  EXPECT_THAT(at(theory_of(spatial_bugs, {"D=0.01"}), "/mean_field/turing/growth_rate"), close_to(fastest));
}

TEST(Pairs, TheSearchOverModesAgreesWithEachJacobian) {
  const Model model = parse_model(spatial_bugs, "model", {"D=0.01", "lattice.shape=[24, 1, 15]"});
  const Dispersion waves(Network(model), {20}, model.lattice);
  double fastest = -1;
  for (int i = 0; i < 24; ++i) {
    for (int j = 0; j < 15; ++j) {
      fastest = std::max(fastest, waves.jacobian({i * std::numbers::pi / 12, 0, j * std::numbers::pi / 7.5})(0, 0));
    }
  }
  EXPECT_THAT(waves.fastest_mode().value().growth_rate, close_to(fastest));
}

TEST(Pairs, AnImaginaryWaveNumberGivesTheGrowthOfAFrontsTip) {
  const Model model = parse_model(contact_process + "range = 'neighbour'");
  const Matrix jacobian = Dispersion(Network(model), {0}, model.lattice).jacobian_at_imaginary({0.7});
  EXPECT_THAT(jacobian(0, 0), close_to(-1 + 2 * (std::cosh(0.7) + 1) + (std::cosh(0.7) - 1)));
}

TEST(Relaxation, ANodeHasGammaAndD) {
  const Json walkers = Sketch{{{"A", 2, 0.3}}, {}, "shape = [16]"}.theory();
  EXPECT_EQ(at(walkers, "/mean_field/gamma"), 0);
  EXPECT_THAT(at(walkers, "/mean_field/D"), close_to(0.3));
  for (const std::string shape : {"shape = [4]", "shape = [1000000]"}) {
    const Json chain =
        Sketch{{{"A", 1, 0.1}, {"B", 1, 5}}, {{"0 -> A", 1}, {"A -> B", 2}, {"B -> 0", 0.5}}, shape}.theory();
    EXPECT_THAT(at(chain, "/mean_field/gamma"), close_to(0.5));
    EXPECT_THAT(at(chain, "/mean_field/D"), close_to(5)) << shape;
  }
}

TEST(Relaxation, OfVotersIsThatOfAWalkerWhateverCannotHappenOnAFullLattice) {
  const std::string copying = R"(
    lattice = { shape = [64], capacity = 1 }
    species = { A = { initial = 0.3, hop = 7 }, B = { initial = 0.7 } }
    reaction = [{ equation = "A + B -> A + A", rate = 1, range = "neighbour" },
                { equation = "B + A -> B + B", rate = 1, range = "neighbour" },)";
  for (const char* rest : {"]", R"({ equation = "A + 0 -> A + A", rate = 0.01, range = "neighbour" }])"}) {
    const Model model = parse_model(copying + rest);
    EXPECT_THAT(at(predict(model), "/mean_field/D"), close_to(0.5));
    for (const double q : {std::numbers::pi / 32, std::numbers::pi / 2}) {
      EXPECT_THAT(-WavePredictions(model).mean_field_pole(q, 0).value().real(), close_to(1 - std::cos(q)));
    }
  }
}

TEST(Relaxation, AmongObstaclesIsThatOfTheWalkers) {
  // Other walkers block a hop as often as they make up for it; an obstacle only blocks.
  const Json theory = Sketch{{{"W", 0.3}, {"A", 0.1, 2}}, {}, "shape = [8, 8, 8]\ncapacity = 1"}.theory();
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to(2 * (1 - 0.3)));
}

TEST(Relaxation, IsThatOfTheSurvivors) {
  const Json theory =
      Sketch{{{"A", 1, 3}, {"B", 1, 5}}, {{"A -> 0", 0.1}, {"0 -> B", 1}, {"B -> 0", 2}}, "shape = [64]"}.theory();
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(2));
  EXPECT_THAT(at(theory, "/mean_field/D"), close_to(5));
  EXPECT_THAT(at(theory, "/mean_field/relaxation_rate"), close_to(0.1));
}

TEST(Bistability, NamesTheOtherStateAndWarnsWhereNoiseReachesTheBarrier) {
  // X' = -(X - 1)(X - 2)(X - 4). At X = 1 the variance is (8 + 14 + 7 + 1)/(2 * 3 volume).
  Sketch sketch{{{"X", 0.5}}, {{"0 -> X", 8}, {"X -> 0", 14}, {"2 X -> 3 X", 7}, {"3 X -> 2 X", 1}}, "volume = 45"};
  EXPECT_TRUE(says(sketch.theory(), "notes", "also stable at X = 4."));
  EXPECT_TRUE(says(sketch.theory(), "warnings", "only 3 standard deviations"));
  sketch.lattice = "volume = 1000";
  EXPECT_FALSE(has(sketch.theory(), "/warnings"));
}

TEST(Thresholds, ARateThatOnlyDelaysAnOutbreakHasNone) {
  const Json theory =
      Sketch{{{"S", 0.9}, {"E"}, {"I", 0.1}}, {{"S + I -> E + I", 3}, {"E -> I", 1}, {"I -> S", 1}}}.theory();
  EXPECT_THAT(at(theory, "/extinction/I/rates/I -> S"), close_to(3));
  EXPECT_FALSE(has(theory, "/extinction/I/rates/E -> I"));
}

TEST(Counters, AreLeftOutOnlyIfTheyGrowForEver) {
  const Json fed = Sketch{{{"C", 1}, {"A", 1}}, {{"0 -> A", 6}, {"A -> C", 2}}}.theory();
  EXPECT_THAT(at(fed, "/mean_field/density/A"), close_to(3));
  EXPECT_THAT(at(fed, "/one_loop/density/A"), close_to(3));
  EXPECT_FALSE(has(fed, "/mean_field/density/C"));
  EXPECT_TRUE(says(fed, "notes", "C only accumulates"));
  EXPECT_THAT(at(Sketch{{{"C", 1}, {"A", 2}}, {{"A -> C", 2}}}.theory(), "/mean_field/density/C"), close_to(3));
}

TEST(Unphysical, ANegativeOneLoopDensityIsWithheld) {
  // One site: phi = 0.1, and the shift is -d/(b - d) = -9.
  const Json theory = Sketch{{{"A", 1}}, {{"A -> 2 A", 1}, {"A -> 0", 0.9}, {"2 A -> A", 1}}}.theory();
  EXPECT_FALSE(has(theory, "/one_loop"));
  EXPECT_TRUE(says(theory, "notes", "makes a density negative"));
}

}  // namespace
}  // namespace popfield
