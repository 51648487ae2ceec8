#include <gmock/gmock.h>

#include <cmath>
#include <fstream>
#include <nlohmann/json.hpp>

#include "analysis/theory/predictions.hpp"
#include "tests/support/models.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using testing::kernel_range;
using testing::lattice;
using testing::reaction;
using testing::species;
using Numbers = std::vector<double>;

Json theory_at(const std::string& text, const Numbers& times) {
  TheoryOptions options;
  options.times = times;
  return predict(parse_model(text), options);
}

Json transient_at(const std::string& text, const Numbers& times) { return theory_at(text, times).at("transient"); }

Json reference(const std::string& name) {
  return Json::parse(std::ifstream(POPFIELD_SOURCE_DIR "/tests/theory/transient/reference-values.json")).at(name);
}

void expect_curve(const Json& found, const Numbers& expected, double tolerance = 1e-6, double factor = 1) {
  ASSERT_EQ(found.size(), expected.size());
  for (std::size_t t = 0; t < expected.size(); ++t) {
    EXPECT_NEAR(factor * found[t].get<double>(), expected[t], tolerance * std::abs(expected[t])) << "at index " << t;
  }
}

std::string bugs(double birth, double death, double competition, const std::string& range = "") {
  return reaction("A -> 2 A", birth) + reaction("A -> 0", death) +
         reaction(range.empty() ? "2 A -> A" : "A + A -> A + 0", competition, range);
}

TEST(Transient, BugsMatchTheReference) {
  for (const char* name : {"bugs_1", "bugs_2"}) {
    const Json values = reference(name);
    const Json& given = values["parameters"];
    Json found =
        transient_at(species("A", 0, given["n0"].dump()) + bugs(given["lam"], given["mu"], given["V"]), values["t"]);
    expect_curve(found["mean_field"]["A"], values["mean_field"]);
    expect_curve(found["one_loop"]["A"], values["one_loop_mean"]);
    expect_curve(found["variance"]["one_loop"]["A"], values["one_loop_variance"]);
  }
}

TEST(Transient, SirMatchesTheReference) {
  const Json values = reference("sir_1");
  Json found = transient_at(species("S", 0, "100") + species("I", 0, "20") + species("R", 0) +
                                reaction("S + I -> 2 I", 0.02) + reaction("I -> R", 1),
                            values["t"]);
  for (const char* name : {"S", "I", "R"}) {
    expect_curve(found["mean_field"][name], values["mean_field"][name]);
    expect_curve(found["one_loop"][name], values["one_loop_mean"][name]);
    expect_curve(found["variance"]["one_loop"][name], values["one_loop_variance"][name]);
  }
  expect_curve(found["covariance"]["one_loop"]["S,I"], values["one_loop_covariance_SI"]);
}

TEST(Transient, TheClosureSolvesItsMomentEquationsWrittenByHand) {
  const double birth = 1, death = 0.2, competition = 0.04, step = 1e-4;
  const auto rates = [&](double n, double c) {
    const double killed = competition * (n * n + c - n);
    return std::pair((birth - death) * n - killed,
                     2 * (birth - death - competition * (2 * n - 1)) * c + (birth + death) * n + killed);
  };
  double mean = 10, variance = 0;
  for (int i = 0; i < 20000; ++i) {
    const auto [dn, dc] = rates(mean, variance);
    const auto [mid_n, mid_c] = rates(mean + step / 2 * dn, variance + step / 2 * dc);
    mean += step * mid_n;
    variance += step * mid_c;
  }
  Json found = transient_at(
      "[lattice]\nvolume = 5\n" + species("A", 0, "{ count = 10 }") + bugs(birth, death, 5 * competition), {2});
  expect_curve(found["closure"]["A"], {mean / 5});
  expect_curve(found["variance"]["closure"]["A"], {variance / 25});
}

TEST(Transient, AnExactCountDecaysBinomially) {
  Json found = transient_at(lattice("[5, 4]") + species("A", 1, "{ count = 60 }") + reaction("A -> 0", 1), {2, 0});
  const double p = std::exp(-2);
  expect_curve(found["variance"]["one_loop"]["A"], {60 * p * (1 - p) / 400, 0});
}

TEST(Transient, ALatticeWithNoHoppingEqualsOneSite) {
  const Numbers times{1, 4};
  Json site = transient_at(species("A", 0, "10") + bugs(1, 0.2, 0.04), times);
  for (const std::string& range : {std::string(), kernel_range("top-hat", 0.5)}) {
    Json found = transient_at(lattice("[6, 5]") + species("A", 0, "10") + bugs(1, 0.2, 0.04, range), times);
    expect_curve(found["one_loop"]["A"], site["one_loop"]["A"]);
    expect_curve(found["variance"]["one_loop"]["A"], site["variance"]["one_loop"]["A"], 1e-6, 30);
  }
}

TEST(Transient, TwoSitesEqualAWellMixedNetworkWithASpeciesForEach) {
  std::string doubled = species("S0", 0, "20") + species("I0", 0, "5") + species("S1", 0, "20") + species("I1", 0, "5");
  for (const auto& [x, y] : {std::pair(0, 1), std::pair(1, 0)}) {
    const auto across = [&, x = x, y = y](const char* equation, double rate) {
      doubled += reaction(fmt::format(fmt::runtime(equation), x, y), rate);
    };
    across("S{0} -> S{1}", 2 * 0.1);
    across("I{0} -> I{1}", 2 * 0.3);
    across("I{0} + S{1} -> I{0} + I{1}", 0.1);
    across("S{0} -> S{0} + S{1}", 0.5);
    across("I{0} + I{1} -> 2 S{0}", 0.05);
  }
  const char* range = testing::neighbour_range;
  Json expected = transient_at(doubled, {0.5, 2});
  Json found = transient_at(lattice("[2]") + species("S", 0.1, "20") + species("I", 0.3, "5") +
                                reaction("I + S -> I + I", 0.1, range) + reaction("S + 0 -> S + S", 0.5, range) +
                                reaction("I + I -> 2 S + 0", 0.05, range),
                            {0.5, 2});
  expect_curve(found["one_loop"]["S"], expected["one_loop"]["S0"]);
  expect_curve(found["one_loop"]["I"], expected["one_loop"]["I0"]);
}

TEST(Transient, CoarseGridsAgreeWithTheRuleForHopping) {
  const std::string start = lattice("[1000, 600]") + species("A", 0.5, "{ count = 1200000 }");
  Json by_eps = transient_at(start + bugs(1, 0.2, 0.2), {1, 5});
  Json coarse =
      transient_at(start + bugs(1, 0.2, 0.2) + reaction("A + 0 -> A + A", 1e-12, testing::neighbour_range), {1, 5});
  expect_curve(coarse["one_loop"]["A"], by_eps["one_loop"]["A"], 1e-5);
  expect_curve(coarse["variance"]["one_loop"]["A"], by_eps["variance"]["one_loop"]["A"], 1e-5);
}

TEST(Transient, CurvesEndWithANoteAndNotWithNonsense) {
  Json theory = theory_at(species("A", 0, "1") + reaction("2 A -> 3 A", 1), {0.5, 2});
  expect_curve(theory["transient"]["mean_field"]["A"], {2});
  EXPECT_THAT(theory["notes"].dump(), ::testing::HasSubstr("blow up"));

  theory = theory_at(species("A", 0, "1") + bugs(2, 1.5, 0.3), {0.1, 50});
  EXPECT_EQ(theory["transient"]["one_loop"]["A"].size(), 1U);
  EXPECT_THAT(theory["notes"].dump(), ::testing::HasSubstr("turns negative"));
}

TEST(Transient, ASettledStateStandsForLaterTimesButARareInvaderDoesNot) {
  expect_curve(transient_at(species("A", 0, "1e-25") + bugs(2, 1, 0.01), {1e6})["mean_field"]["A"], {100});
}

TEST(Transient, APropensityGetsMeanFieldAlone) {
  Json found = transient_at(species("A", 0, "1") + testing::propensity("A -> 0", "sqrt(A)"), {1, 3});
  expect_curve(found["mean_field"]["A"], {0.25, 0});
  EXPECT_FALSE(found.contains("one_loop"));
}

}  // namespace
}  // namespace popfield
