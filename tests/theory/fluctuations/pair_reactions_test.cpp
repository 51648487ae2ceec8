#include <numbers>

#include "tests/support/models.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using testing::kernel_range;
using testing::reaction;
using testing::species;

/// Lotka-Volterra in which predation, crowding and the prey's birth all reach across sites.
Json ranged_lotka_volterra(const std::string& lattice, const std::string& range, double hop) {
  return predict(parse_model("[lattice]\n" + lattice + "\n" + species("A", hop, "8") + species("B", hop, "10") +
                             reaction("A -> 0", 1) + reaction("B + 0 -> B + B", 1, range) +
                             reaction("A + B -> A + A", 0.1, range) + reaction("B + B -> B + 0", 0.02, range)));
}

TEST(OneLoopWithPairs, AKernelOfNoReachGivesTheOnSiteResult) {
  const Json pairs = ranged_lotka_volterra("shape = [128, 128]", kernel_range("top-hat", 0.5), 0.25);
  const Json expected = reference_cases("pole_values.json").at(0);
  for (const char* path :
       {"/one_loop/omega", "/one_loop/gamma", "/one_loop/D", "/one_loop/density/A", "/one_loop/density/B"}) {
    EXPECT_NEAR(at(pairs, path) / at(expected, path), 1, 1e-6) << path;
  }
}

TEST(OneLoopWithPairs, TwoSitesEqualAWellMixedNetworkWithASpeciesForEach) {
  // Crowding across the two sites makes the wave q = pi the least damped, so the doubled network reports its pole.
  const double hop = 0.035;
  std::string doubled = species("A0", 0, "8") + species("B0", 0, "10") + species("A1", 0, "8") + species("B1", 0, "10");
  for (const auto& [here, there] : {std::pair{0, 1}, {1, 0}}) {
    for (const auto& [equation, rate] :
         std::vector<std::pair<std::string, double>>{{"A{0} -> 0", 1},
                                                     {"B{0} -> 2 B{0}", 0.98},
                                                     {"B{0} -> B{0} + B{1}", 0.02},
                                                     {"A{0} + B{0} -> 2 A{0}", 0.098},
                                                     {"A{0} + B{1} -> A{0} + A{1}", 0.002},
                                                     {"B{0} + B{1} -> B{1}", 0.02},
                                                     {"A{0} -> A{1}", 2 * hop},
                                                     {"B{0} -> B{1}", 2 * hop}}) {
      doubled += reaction(fmt::format(fmt::runtime(equation), here, there), rate);
    }
  }
  const std::string range = testing::neighbour_range;
  const Json ring =
      predict(parse_model("[lattice]\nshape = [2]\nvolume = 100\n" + species("A", hop, "8") + species("B", hop, "10") +
                          reaction("A -> 0", 1) + reaction("B -> 2 B", 0.98) + reaction("B + 0 -> B + B", 0.02, range) +
                          reaction("A + B -> 2 A", 0.098) + reaction("A + B -> A + A", 0.002, range) +
                          reaction("B + B -> 0 + B", 0.02, range)));
  const Json mixed = predict(parse_model("lattice.volume = 100\n" + doubled));
  ASSERT_LT(at(ring, "/mean_field/D"), 0);
  EXPECT_NEAR(at(ring, "/one_loop/gamma") + 4 * at(ring, "/one_loop/D"), at(mixed, "/one_loop/gamma"), 1e-10);
  EXPECT_NEAR(at(ring, "/one_loop/density/B"), at(mixed, "/one_loop/density/B0"), 1e-10);
  EXPECT_GT(std::abs(at(mixed, "/one_loop/gamma") - at(mixed, "/mean_field/gamma")), 1e-6);
}

TEST(OneLoopWithPairs, BugsFollowDoddAndFergusonsStationaryEquations) {
  constexpr int length = 40;
  const Json theory =
      predict(parse_model(testing::lattice("[40]") + species("A", 0.3, "20") + reaction("A -> 2 A", 1) +
                          reaction("A -> 0", 0.2) + reaction("A + A -> A + 0", 0.04, kernel_range("top-hat", 1))));
  double shift = 0;
  for (int n = 0; n < length; ++n) {
    const double cosine = std::cos(2 * std::numbers::pi * n / length);
    const double kernel = 0.04 * (1 + 2 * cosine) / 3;
    const double x = (20 - kernel * 400) / (2 * (0.3 * 2 * (1 - cosine) + kernel * 20));
    shift -= 2 * kernel * x / (0.8 * length);
  }
  EXPECT_NEAR(at(theory, "/one_loop/density/A"), 20 + shift, 2e-5);
}

}  // namespace
}  // namespace popfield
