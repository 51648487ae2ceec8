#include "analysis/theory/fluctuations/one_loop.hpp"

#include <numbers>

#include "tests/theory/models.hpp"

namespace popfield {

using namespace theory;

namespace {

using std::numbers::pi;

const std::vector<std::string> one_loop_keys{"/one_loop/density/A", "/one_loop/density/B", "/one_loop/omega",
                                             "/one_loop/gamma", "/one_loop/D"};

Sketch sketch_of(const Json& reference) {
  Sketch sketch{{}, {}, "shape = " + reference.at("shape").dump()};
  for (const auto& hop : reference.at("hop").items()) sketch.species.push_back({hop.key(), 5, hop.value()});
  for (const Json& reaction : reference.at("reactions")) {
    sketch.reactions.push_back({reaction.at("equation"), reaction.at("rate")});
  }
  return sketch;
}

TEST(OneLoop, MatchesTheReferenceValues) {
  const Json cases = reference_cases("pole_values.json");
  ASSERT_EQ(cases.size(), 6);
  for (const Json& reference : cases) {
    const Json theory = sketch_of(reference).theory();
    for (const std::string section : {"mean_field", "one_loop"}) {
      const Json values = reference.at(section).flatten();
      for (const auto& value : values.items()) {
        EXPECT_THAT(at(theory, "/" + section + value.key()), close_to(value.value()))
            << reference.at("name") << ' ' << section << value.key();
      }
    }
    EXPECT_FALSE(theory.contains("warnings")) << reference.at("name");
  }
}

TEST(OneLoop, HugeLatticesContinueTheSmallOnes) {
  for (const std::string rest : {"", ", 4096", ", 512, 512", ", 30, 30, 30, 30, 30"}) {
    const auto theory = [&](int length) {
      Sketch sketch = lotka_volterra(fmt::format("shape = [{}{}]", length, rest));
      if (rest.empty()) sketch.species[0].hop = 0.6;
      return sketch.theory();
    };
    const Json small = theory(200);
    const Json larger = theory(400);
    const Json huge = theory(10'000'000);
    for (const std::string& key : one_loop_keys) {
      // Only D still changes, in proportion to q1^2.
      EXPECT_THAT(at(huge, key), close_to((4 * at(larger, key) - at(small, key)) / 3, 3e-9)) << key << rest;
    }
  }
}

TEST(OneLoop, VolumeOnlyScalesTheCorrection) {
  const Json unit = lotka_volterra("shape = [12, 9]").theory();
  const Json large = lotka_volterra("shape = [12, 9]\nvolume = 8").theory();
  for (const std::string& key : one_loop_keys) {
    const double bare = at(unit, "/mean_field" + key.substr(std::string("/one_loop").size()));
    EXPECT_THAT(8 * (at(large, key) - bare), close_to(at(unit, key) - bare)) << key;
  }
}

TEST(OneLoop, NamesAndOrderDoNotMatter) {
  Sketch original = lotka_volterra("shape = [10, 7]");
  original.species[0].hop = 0.5;
  const Sketch renamed{{{"A", 12, 0.25}, {"B", 7, 0.5}},
                       {{"2 A -> A", 0.02}, {"A + B -> 2 B", 0.1}, {"B -> 0", 0.4}, {"A -> 2 A", 1}, {"B -> 0", 0.6}},
                       original.lattice};
  const Json first = original.theory();
  const Json second = renamed.theory();
  EXPECT_THAT(at(second, "/one_loop/density/B"), close_to(at(first, "/one_loop/density/A")));
  for (const char* key : {"/one_loop/omega", "/one_loop/gamma", "/one_loop/D", "/tauber/omega", "/tauber/D"}) {
    EXPECT_THAT(at(second, key), close_to(at(first, key))) << key;
  }
  EXPECT_EQ(second.at("tauber").at("predator"), "B");
}

TEST(OneLoop, ThePoleAtAnyWavenumberAgreesWithD) {
  const Model model = lotka_volterra("shape = [9, 40]").model();
  const OneLoop loop(Network(model), {8, 10}, model.lattice);
  const double q = 2 * pi / 40;
  const double slope = -(loop.pole(q, 1).value() - loop.pole().value()).real() / axis_eps(q);
  EXPECT_THAT(slope, close_to(at(lotka_volterra("shape = [40, 9]").theory(), "/one_loop/D")));
}

TEST(LinearNoise, BranchingWithImmigrationHasItsExactStructureFactor) {
  const Sketch sketch{{{"X", 1, 0.7}}, {{"0 -> X", 3}, {"X -> 2 X", 0.5}, {"X -> 0", 2}}, "shape = [8]"};
  const LinearNoise noise(Network(sketch.model()), {2}, sketch.model().lattice);
  EXPECT_THAT(noise.covariance(Wave{1.3}).value()(0, 0), close_to(0.5 * 2 / (1.5 + 0.7 * 1.3)));
}

TEST(OneLoop, WellMixedShiftsMatchTheirClosedForms) {
  // The quasi-stationary mean of SIS lies 1/(R0 - 1) particles below mean field.
  const Json sis = Sketch{{{"S", 9}, {"I", 1}}, {{"S + I -> 2 I", 0.3}, {"I -> S", 1}}, "volume = 20"}.theory();
  EXPECT_THAT(at(sis, "/one_loop/density/I"), close_to(10 - 10.0 / 3 - 0.5 / 20));
  const Json mixed = lotka_volterra("volume = 100").theory();
  EXPECT_FALSE(has(mixed, "/mean_field/D") || has(mixed, "/one_loop/D"));
  Sketch immobile = lotka_volterra("shape = [30, 30]\nvolume = 100");
  immobile.species[0].hop = immobile.species[1].hop = 0;
  EXPECT_THAT(at(immobile.theory(), "/one_loop/omega"), close_to(at(mixed, "/one_loop/omega")));
}

/// The eigenvalue nearest `guess` of the master equation for three species of fixed total, by inverse iteration.
Complex master_equation_pole(const Model& model, int total, Complex guess) {
  const Network network(model);
  const auto side = static_cast<std::size_t>(total) + 1;
  const std::size_t states = side * side;
  ComplexMatrix band = zero_complex_matrix(2 * side + 1, states);
  const auto entry = [&](std::size_t row, std::size_t column) -> Complex& { return band(side + column - row, row); };
  for (std::size_t state = 0; state < states; ++state) {
    entry(state, state) = -guess;
    const auto first = static_cast<int>(state / side);
    const auto second = static_cast<int>(state % side);
    if (first + second > total) continue;
    const Vector counts{1.0 * first, 1.0 * second, 1.0 * total - first - second};
    for (const Channel& reaction : network.reactions) {
      const double rate = mass_action_flux(reaction, counts) / std::pow(total, reaction.order() - 1);
      if (rate == 0) continue;
      entry(state, state) -= rate;
      entry(state, (first + reaction.change(0)) * side + second + reaction.change(1)) += rate;
    }
  }
  const auto reach = [&](std::size_t i) { return std::min(i + side + 1, states); };
  for (std::size_t i = 0; i < states; ++i) {
    for (std::size_t row = i + 1; row < reach(i); ++row) {
      const Complex factor = entry(row, i) /= entry(i, i);
      if (factor == 0.0) continue;
      for (std::size_t column = i + 1; column < reach(i); ++column) entry(row, column) -= factor * entry(i, column);
    }
  }
  ComplexVector mode(states, 0);
  mode[side * (side / 3) + side / 4] = 1;
  Complex growth = 0;
  for (int iteration = 0; iteration < 12; ++iteration) {
    for (std::size_t i = 0; i < states; ++i) {
      for (std::size_t row = i + 1; row < reach(i); ++row) mode[row] -= entry(row, i) * mode[i];
    }
    for (std::size_t i = states; i-- > 0;) {
      for (std::size_t column = i + 1; column < reach(i); ++column) mode[i] -= entry(i, column) * mode[column];
      mode[i] /= entry(i, i);
    }
    growth = mode[0];
    for (Complex& value : mode) value /= growth;
  }
  return guess + 1.0 / growth;
}

TEST(OneLoop, AtAFixedTotalThePoleIsThatOfTheMasterEquation) {
  Sketch cycle{
      {{"A", 0.5, 1}, {"B", 0.25, 1}, {"C", 0.25, 1}},
      {{"A + B -> 2 B", 2}, {"B + C -> 2 C", 1}, {"C + A -> 2 A", 3}, {"A -> B", 1}, {"B -> C", 0.5}, {"C -> A", 1}}};
  EXPECT_FALSE(has(cycle.theory(), "/one_loop/omega"));  // With one particle it would be negative.
  EXPECT_TRUE(says(cycle.theory(), "notes", "makes omega negative"));
  const Json theory = Sketch{cycle.species, cycle.reactions, "volume = 100"}.theory();
  const Complex bare(-at(theory, "/mean_field/gamma"), at(theory, "/mean_field/omega"));
  const Complex shift = 100.0 * (Complex(-at(theory, "/one_loop/gamma"), at(theory, "/one_loop/omega")) - bare);
  const auto scaled_shift = [&](int total) {
    return (master_equation_pole(cycle.model(), total, bare) - bare) * static_cast<double>(total);
  };
  const Complex extrapolated = 2.0 * scaled_shift(60) - scaled_shift(30);
  EXPECT_LT(std::abs(extrapolated - shift), 0.01 * std::abs(shift)) << extrapolated << shift;

  cycle.lattice = "shape = [16, 16]";
  EXPECT_TRUE(has(cycle.theory(), "/one_loop/density"));
  EXPECT_FALSE(has(cycle.theory(), "/one_loop/omega"));
}

TEST(OneLoop, WithoutDampingNeedsThreeDimensions) {
  for (const char* lattice : {"", "shape = [64]", "shape = [16, 16]", "shape = [16, 1, 16]"}) {
    const Json theory = lotka_volterra(lattice, 0).theory();
    EXPECT_FALSE(has(theory, "/one_loop")) << lattice;
    EXPECT_TRUE(says(theory, "notes", "without damping")) << lattice;
  }
  // On a large lattice the term left out no longer matters, and weak damping gives the same.
  const Json undamped = lotka_volterra("shape = [400, 400, 400]", 0).theory();
  const Json damped = lotka_volterra("shape = [400, 400, 400]", 2e-6).theory();
  for (const std::string& key : one_loop_keys) EXPECT_NEAR(at(undamped, key), at(damped, key), 2e-3) << key;
}

TEST(OneLoop, WarnsOfALargeCorrection) {
  EXPECT_TRUE(says(lotka_volterra("shape = [16, 16]\nvolume = 0.2").theory(), "warnings", "one_loop omega"));
}

}  // namespace
}  // namespace popfield
