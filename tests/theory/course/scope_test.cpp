// Which predictions a model keeps when it is not uniform, or its rules change.
#include <numbers>
#include <random>
#include <set>

#include "analysis/theory/derive.hpp"
#include "analysis/theory/fluctuations/structure_factor.hpp"
#include "analysis/theory/waves/wave_predictions.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

constexpr const char* predators_and_prey = R"toml(
    parameters = { k = 1 }
    field = { f = { distribution = "uniform", mean = 1, width = 1 } }
    lattice = { shape = [5, 4] }
    species = { A = { initial = 7, hop = 0.25 }, B = { initial = 12, hop = 0.25 } }
    reaction = [{ equation = "A -> 0", rate = "k" }, { equation = "B -> 2 B", rate = 1 },
                { equation = "A + B -> 2 A", rate = 0.1 }, { equation = "2 B -> B", rate = 0.02 }]
    run = { time = 2 }
    )toml";

/// What a change leaves true.
enum class Keeps { nothing, uniform_mode, fixed_points_and_waves, all_that_is_stationary };

struct Twist {
  std::string setting;  ///< For --set, or else an event.
  Keeps keeps = Keeps::nothing;
};

Model twisted(const std::vector<Twist>& twists) {
  std::string text = predators_and_prey;
  std::vector<std::string> settings;
  for (const Twist& twist : twists) {
    if (twist.setting.starts_with("[[")) {
      text += twist.setting + "\n";
    } else {
      settings.push_back(twist.setting);
    }
  }
  return parse_model(text, "model", settings);
}

TEST(Scope, NoPredictionOutlivesWhatItAssumes) {
  const std::vector<Twist> all{{"reaction.2.rate=1 + 0.5*sin(t)"},
                               {"reaction.3.rate=0.1*f"},
                               {"reaction.3.rate=x < t ? 0.1 : 0.2"},
                               {"species.B.hop=1 + y"},
                               {"lattice.mask=x != y"},
                               {R"(lattice.boundary=[["reflecting", "absorbing"], "periodic"])"},
                               {R"(lattice.boundary=["periodic", { reservoir = { B = 3 } }])"},
                               {"[[event]]\ntime = 1\nset = { k = 0.5 }"},
                               {"[[event]]\nevery = 0.5\nadd = { A = 1 }"},
                               {"[[event]]\nwhen = 'A > 150'\nequation = 'A -> 0'\nchance = 0.1"},
                               {R"(species.A.hop={ "+x" = 1, y = 0.5 })", Keeps::uniform_mode},
                               {"species.B.hop=0.1*A", Keeps::uniform_mode},
                               {"reaction.4.rate=0.02 + 0.001*A", Keeps::fixed_points_and_waves},
                               {"species.A.initial=5 + x", Keeps::all_that_is_stationary},
                               {"run.stop=B == 0", Keeps::all_that_is_stationary}};
  std::mt19937 random(15);
  for (std::size_t draw = 0; draw < 4 * all.size(); ++draw) {
    std::vector<Twist> twists{all[draw % all.size()]};
    std::set<std::string> keys{twists[0].setting.substr(0, twists[0].setting.find('='))};
    while (twists.size() <= draw / all.size()) {
      const Twist& next = all[random() % all.size()];
      if (keys.insert(next.setting.substr(0, next.setting.find('='))).second) twists.push_back(next);
    }
    const Model model = twisted(twists);
    SCOPED_TRACE(model.text);
    const Keeps keeps = std::ranges::min(twists, {}, &Twist::keeps).keeps;
    TheoryOptions options;
    options.thresholds = twists.size() == 1;
    const Json theory = predict(model, options);

    for (const char* path : {"/mean_field/omega", "/fixed_points", "/spectrum"})
      EXPECT_EQ(has(theory, path), keeps >= Keeps::uniform_mode) << path;
    EXPECT_EQ(has(theory, "/extinction"), options.thresholds && keeps >= Keeps::uniform_mode);
    EXPECT_EQ(says(theory, "notes", "No mean_field"), keeps == Keeps::nothing);
    EXPECT_EQ(has(theory, "/mean_field/D"), keeps >= Keeps::fixed_points_and_waves);
    EXPECT_EQ(theory::WavePredictions(model).mean_field_pole(1, 0).has_value(), keeps >= Keeps::fixed_points_and_waves);
    if (keeps < Keeps::fixed_points_and_waves) {
      for (const char* path : {"/front", "/peak_wavenumber", "/mean_field/front_speed", "/mean_field/turing"})
        EXPECT_FALSE(has(theory, path)) << path;
    }
    for (const char* path : {"/one_loop", "/tauber"})
      EXPECT_EQ(has(theory, path), keeps == Keeps::all_that_is_stationary) << path;
    EXPECT_EQ(std::holds_alternative<theory::StructureFactor>(theory::structure_factor_of(model)),
              keeps == Keeps::all_that_is_stationary);
    EXPECT_TRUE(has(theory, "/transient/mean_field/A/50"));
    for (const char* path : {"/transient/one_loop", "/transient/variance", "/transient/exact", "/growth_rate"})
      EXPECT_FALSE(has(theory, path)) << path;
  }
}

TEST(Scope, ARateThatNamesASpeciesIsMassActionTimesThatRate) {
  const Json theory = predict(parse_model(R"toml(
    parameters = { r = 3 }
    species = { A = { initial = 1 } }
    reaction = [{ equation = "A -> 2 A", rate = "r*(1 - A/30)" }, { equation = "A -> 0", rate = 1 }]
    run = { time = 1 })toml"));
  EXPECT_THAT(at(theory, "/mean_field/density/A"), close_to(20));
  EXPECT_THAT(at(theory, "/mean_field/gamma"), close_to(2));
  EXPECT_THAT(at(theory, "/extinction/A/parameters/r"), close_to(1, 1e-6));
  EXPECT_THAT(at(theory, "/transient/mean_field/A/50"), close_to(20 / (1 + 19 * std::exp(-2)), 1e-7));
}

TEST(Scope, ARareSpeciesMeetsTheResidentsAtTheEdgeOfTheirPlateau) {
  const Json theory = predict(parse_model(R"toml(
    species = { A = { initial = 1 }, B = { initial = 1 } }
    reaction = [{ equation = "A -> 2 A", rate = "max(0, 1 - A/20)" }, { equation = "B -> 2 B", rate = 1 },
                { equation = "A + B -> A", rate = 0.1 }])toml"));
  EXPECT_THAT(at(theory, "/extinction/B/growth_rate"), close_to(-1));
}

TEST(Scope, AStartBySiteGivesItsMeanToAConservedTotal) {
  const Json theory = predict(parse_model(R"toml(
    lattice = { shape = [5] }
    species = { A = { initial = "2*x", hop = { "+x" = 1 } }, B = {} }
    reaction = [{ equation = "A <-> B", rate = [3, 1] }]
    run = { time = 1 })toml"));
  EXPECT_THAT(at(theory, "/mean_field/density/B"), close_to(3));
  EXPECT_THAT(at(theory, "/transient/exact/B/50"), close_to(3 * (1 - std::exp(-4))));
}

TEST(Scope, ADriftTowardsAWallLeavesNoFixedPoint) {
  const Json theory = predict(twisted({{R"(species.A.hop={ "+x" = 1 })"}, {"lattice.boundary=reflecting"}}));
  EXPECT_FALSE(has(theory, "/mean_field"));
  EXPECT_TRUE(says(theory, "notes", "a drift towards a wall (species.A.hop)"));
}

TEST(Scope, SeasonsOfSizeZeroEndAtOnce) {
  const Json theory = predict(parse_model(R"toml(
    parameters = { swing = 0, r = 2 }
    species = { A = { initial = 1 } }
    reaction = [{ equation = "A -> 2 A", rate = "r + swing*sin(t)" },
                { equation = "A -> 0", rate = 1 }, { equation = "2 A -> A", rate = 1 }])toml"));
  EXPECT_EQ(at(theory, "/late/from"), 0);
  EXPECT_THAT(at(theory, "/late/extinction/A/rates/A -> 0"), close_to(2, 1e-6));
}

// Offspring at the rate 1 give the longest wave the further damping 1 - V(q).
TEST(Scope, APowerLawKernelHasItsOwnTransform) {
  for (const double exponent : {1.5, 4.0}) {
    const Json theory = predict(parse_model(fmt::format(R"toml(
      lattice = {{ shape = [32] }}
      species = {{ A = {{ initial = {{ count = 5, at = "centre" }} }} }}
      reaction = [{{ equation = "A + 0 -> A + A", rate = 1, range = {{ kernel = "power-law", exponent = {}, width = 20 }} }},
                  {{ equation = "2 A -> A", rate = 0.1 }}])toml",
                                                        exponent)));
    const double q = 2 * std::numbers::pi / 32;
    double total = 0;
    double deficit = 0;
    for (int r = 1; r <= 20; ++r) {
      total += std::pow(r, -exponent);
      deficit += std::pow(r, -exponent) * (1 - std::cos(q * r));
    }
    EXPECT_THAT(at(theory, "/mean_field/D"), close_to(deficit / total / (2 - 2 * std::cos(q))));
    EXPECT_EQ(says(theory, "warnings", "variance that grows with its width"), exponent < 3);
    EXPECT_FALSE(has(theory, "/front"));
  }
}

}  // namespace
}  // namespace popfield
