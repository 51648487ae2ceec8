#include <gmock/gmock.h>

#include <cmath>
#include <string>

#include "analysis/theory/branching/linear_model.hpp"
#include "tests/support/models.hpp"

namespace popfield::theory {
namespace {

using testing::reaction;
using testing::species;

TEST(ExactMean, ASpeciesThatDecaysIsNotSwampedByOneThatGrows) {
  const LinearModel linear(
      parse_model(species("A", 0, "1") + species("B", 0) + reaction("A -> 100 B", 1) + reaction("B -> 2 B", 1)));
  const Vector mean = linear.exact_mean({600}).value().front();
  EXPECT_NEAR(mean[0] / std::exp(-600), 1, 1e-10);
  EXPECT_NEAR(mean[1] / (100 * std::sinh(600)), 1, 1e-10);
}

TEST(ExactMean, AMeanBeyondTheDoublesIsNotFiniteAndLeavesTheGrowthRate) {
  const LinearModel linear(parse_model(species("A", 0, "1") + reaction("A -> 2 A", 1e10)));
  for (const double time : {1.0, 1e300}) EXPECT_FALSE(finite_entries(linear.exact_mean({time}).value().front()));
  EXPECT_EQ(linear.exact_growth_rate(), 1e10);
}

TEST(ExactMean, ASpeciesCountsOnlyIfItsNoisyRateCanDifferFromZero) {
  const auto growing_species = [](const std::string& rate) {
    const std::string noises = R"toml(
      [noise.y]
      process = "ornstein-uhlenbeck"
      relaxation = 1
      diffusion = 1
      [noise.z]
      process = "telegraph"
      values = [0, 1]
      rates = [1, 1]
    )toml";
    const std::string feeds = "[[reaction]]\nequation = \"A -> B\"\nrate = \"" + rate + "\"\n";
    const Model model = parse_model(species("A", 0, "1") + species("B", 0) + reaction("B -> 2 B", 1) + noises + feeds);
    return LinearModel(model).growing().size();
  };
  EXPECT_EQ(growing_species("0 * y"), 1U);
  EXPECT_EQ(growing_species("z * (1 - z)"), 1U);
  EXPECT_EQ(growing_species("z"), 2U);
  EXPECT_EQ(growing_species("(y > 1) * (y < 1.1)"), 2U);
}

}  // namespace
}  // namespace popfield::theory
