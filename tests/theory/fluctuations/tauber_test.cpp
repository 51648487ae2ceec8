#include <numbers>

#include "lattice/model/error.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using std::numbers::pi;

TheoryOptions with(std::optional<double> gamma0, std::optional<double> cutoff = {},
                   std::optional<double> measured_gamma = {}) {
  TheoryOptions options;
  options.gamma0 = gamma0;
  options.cutoff = cutoff;
  options.measured_gamma = measured_gamma;
  return options;
}

TEST(Tauber, MatchesTheReferenceValues) {
  const Json cases = reference_cases("tauber_values.json");
  ASSERT_EQ(cases.size(), 40);
  for (const Json& reference : cases) {
    const double lambda = reference.at("lambda");
    const Sketch sketch{
        {{"fox", at(reference, "/sigma") / lambda, reference.at("D")},
         {"hare", at(reference, "/mu") / lambda, reference.at("D")}},
        {{"hare -> 2 hare", reference.at("sigma")}, {"hare + fox -> 2 fox", lambda}, {"fox -> 0", reference.at("mu")}},
        "shape = " + Json(std::vector<int>(reference.at("d").get<std::size_t>(), 4)).dump()};
    TheoryOptions options = with(at(reference, "/gamma0"));
    if (!reference.at("cutoff").is_null()) options.cutoff = at(reference, "/cutoff");
    const Json tauber = sketch.theory(options).at("tauber");
    SCOPED_TRACE(reference.dump());
    EXPECT_THAT(at(tauber, "/omega0"), close_to(at(reference, "/omega0")));
    for (const std::string key : {"/omega", "/gamma", "/D"}) {
      EXPECT_THAT(at(tauber, key), close_to(at(reference, key + "_R"))) << key;
    }
    if (reference.at("A_c").is_null()) {
      EXPECT_FALSE(tauber.contains("A_c"));
    } else {
      EXPECT_THAT(at(tauber, "/A_c"), close_to(at(reference, "/A_c")));
    }
  }
}

TEST(Tauber, DampingComesFromTheOptionThenTheCapacityThenTheMeasurement) {
  const Sketch crowded = lotka_volterra("shape = [8, 8]");
  const Sketch unlimited = lotka_volterra("shape = [8, 8]", 0);
  EXPECT_EQ(at(crowded.theory(with(0.03, {}, 0.07)), "/tauber/gamma0"), 0.03);
  EXPECT_THAT(at(crowded.theory(with({}, {}, 0.07)), "/tauber/gamma0"), close_to(0.1));
  const Json measured = unlimited.theory(with({}, {}, 0.07));
  EXPECT_EQ(at(measured, "/tauber/gamma0"), 0.07);
  EXPECT_EQ(measured.at("tauber").at("gamma0_source"), "measured");
  EXPECT_FALSE(has(unlimited.theory(with({}, {}, -0.01)), "/tauber"));
  EXPECT_EQ(at(lotka_volterra("shape = [4, 4, 4]", 0).theory(with({}, {}, 0.07)), "/tauber/gamma0"), 0);
}

TEST(Tauber, PairAnnihilationCountsTwiceAsCrowding) {
  Sketch sketch = lotka_volterra("shape = [8]", 0.01);
  sketch.reactions.push_back({"2 B -> 0", 0.005});
  EXPECT_THAT(at(sketch.theory(), "/tauber/gamma0"), close_to(0.1));
}

TEST(Tauber, VolumeOnlyScalesTheShifts) {
  const Json unit = lotka_volterra("shape = [8]").theory().at("tauber");
  const Json large = lotka_volterra("shape = [8]\nvolume = 5").theory().at("tauber");
  for (const std::string key : {"/omega", "/gamma", "/D"}) {
    EXPECT_THAT(5 * (at(large, key) - at(large, key + "0")), close_to(at(unit, key) - at(unit, key + "0"))) << key;
  }
  EXPECT_THAT(5 * at(large, "/A_c"), close_to(at(unit, "/A_c")));
}

TEST(Tauber, FourDimensionsStateTheirCutoff) {
  const Sketch sketch = lotka_volterra("shape = [4, 4, 4, 4]");
  const Json theory = sketch.theory();
  const double cutoff = at(theory, "/tauber/cutoff");
  EXPECT_THAT(pi * pi / 2 * std::pow(cutoff, 4), close_to(std::pow(2 * pi, 4)));
  EXPECT_EQ(at(theory, "/tauber/omega"), at(sketch.theory(with({}, cutoff)), "/tauber/omega"));
  EXPECT_FALSE(has(theory, "/tauber/A_c"));
}

TEST(Tauber, IsLeftOutWhereThePaperDoesNotApply) {
  Sketch dying_prey = lotka_volterra("shape = [8]");
  dying_prey.reactions.push_back({"B -> 0", 0.1});
  for (const Sketch& sketch : {dying_prey, lotka_volterra(""), lotka_volterra("shape = [3, 3, 3, 3, 3]"),
                               lotka_volterra("shape = [8]", 0.2), lotka_volterra("shape = [8]", 0)}) {
    const Json theory = sketch.theory();
    EXPECT_FALSE(has(theory, "/tauber")) << sketch.lattice;
    EXPECT_TRUE(says(theory, "notes", "No tauber")) << sketch.lattice;
  }
}

TEST(Tauber, RefusesBadOptions) {
  const Sketch sketch = lotka_volterra("shape = [8]");
  EXPECT_THROW(sketch.theory(with(-1)), InputError);
  EXPECT_THROW(sketch.theory(with(std::nan(""))), InputError);
  EXPECT_THROW(sketch.theory(with({}, 0)), InputError);
}

}  // namespace
}  // namespace popfield
