#include "analysis/theory/delays/history.hpp"

#include <gmock/gmock.h>

#include <cmath>

#include "tests/support/models.hpp"

namespace popfield::theory {
namespace {

using testing::delay;
using testing::reaction;
using testing::species;

// A and B are equal at all times, and their total decays as exp(-t). W holds what it lost within the last delay.
TEST(DelayHistory, StiffInstantReactionsFeedADelay) {
  const Model model = parse_model(species("A", 0, "0.5") + species("B", 0, "0.5") + species("W", 0) +
                                  reaction("A -> B", 1e8) + reaction("B -> A", 1e8) + reaction("B -> W", 2) +
                                  delay("W -> 0", "distribution = \"fixed\", mean = 1"));
  const DelayHistory history = solve_delay_equations(model, {3});
  ASSERT_EQ(history.times, Vector{3});
  EXPECT_NEAR(history.densities[0][0], std::exp(-3) / 2, 1e-6);
  EXPECT_NEAR(history.densities[0][2], std::exp(-2) - std::exp(-3), 1e-6);
}

TEST(DelayHistory, AGammaDelayLeavesTheTailOfItsDistribution) {
  const Model model =
      parse_model(species("W", 0, "1") + delay("W -> 0", "distribution = \"gamma\", mean = 3, shape = 3"));
  const DelayHistory history = solve_delay_equations(model, {2});
  ASSERT_EQ(history.times, Vector{2});
  EXPECT_NEAR(history.densities[0][0], (1 + 2 + 2) * std::exp(-2), 1e-6);
}

}  // namespace
}  // namespace popfield::theory
