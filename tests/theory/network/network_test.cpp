#include <limits>
#include <stdexcept>

#include "analysis/theory/network/network.hpp"
#include "tests/theory/models.hpp"

namespace popfield {
namespace {

using namespace theory;

Network made_at(const std::string& propensity) {
  return Network(
      parse_model("[species.X]\n[species.Y]\n[[reaction]]\nequation = '0 -> Y'\npropensity = '" + propensity + "'"));
}

double slope_of(const std::string& propensity, double x) { return made_at(propensity).jacobian({x, 0})(1, 0); }

TEST(Network, SlopesOfPropensitiesAreExact) {
  EXPECT_THAT(slope_of("1/(1 + X^4)", 1), close_to(-1, 1e-15));
  EXPECT_THAT(slope_of("exp(1e9*(X - 1))", 1), close_to(1e9, 1e-15));
}

TEST(Network, AtACutOffTheSlopeIsThatOfTheSideThatFires) {
  EXPECT_THAT(slope_of("max(0, 1 - X/50)", 50), close_to(-0.02));
  EXPECT_EQ(slope_of("max(0, 1 - X/50)", 51), 0);
}

TEST(Network, ASlopeAtZeroIsThatOfTheFluxFromAbove) {
  constexpr double infinite = std::numeric_limits<double>::infinity();
  EXPECT_THAT(slope_of("3*X^2/(X + Y)", 0), close_to(3));
  EXPECT_THAT(slope_of("1/(1 + 4/X)", 0), close_to(0.25));
  EXPECT_THAT(slope_of("2 - X", 0), close_to(-1));
  EXPECT_EQ(slope_of("X - 1", 0), 0);
  EXPECT_EQ(slope_of("-X", 0), 0);
  EXPECT_EQ(slope_of("sqrt(X)", 0), infinite);
  EXPECT_EQ(slope_of("X > 0 ? 1 : 0", 0), infinite);
}

TEST(Network, AFormulaThatNeedsAnAbsentSpeciesMakesNothing) {
  const Support nothing{false, false};
  EXPECT_EQ(made_at("X/(1 + X)").closure(nothing), nothing);
  EXPECT_EQ(made_at("1/(1 + X)").closure(nothing), (Support{false, true}));
}

TEST(Network, RefusesADelay) {
  const Model model =
      parse_model("[species.X]\n[[reaction]]\nequation = 'X -> 0'\ndelay = { distribution = 'fixed', mean = 2 }");
  EXPECT_THROW(Network{model}, std::logic_error);
}

}  // namespace
}  // namespace popfield
