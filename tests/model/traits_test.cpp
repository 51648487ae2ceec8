#include "lattice/model/traits.hpp"

#include <gmock/gmock.h>

#include "lattice/model/error.hpp"
#include "lattice/model/expression/formula.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::ThrowsMessage;

TEST(Traits, EachFeatureIsFoundWhereItIsWritten) {
  const std::string ring = lattice("[8]") + species("A", 0);
  const std::vector<std::tuple<std::string, Feature, std::string>> cases{
      {lattice("[8]", "periodic", "capacity = 1") + species("A", 0), Feature::capacity, "lattice.capacity"},
      {lattice("[8]", "reflecting") + species("A", 0), Feature::reflecting_walls, "lattice.boundary"},
      {lattice("[8]", "absorbing") + species("A", 0), Feature::absorbing_walls, "lattice.boundary"},
      {lattice("[8]") + species("A", 1), Feature::hops, "species.A.hop"},
      {ring + reaction("A + 0 -> A + A", 1, neighbour_range), Feature::neighbour_reactions, "reaction.1.range"},
      {ring + reaction("A + 0 -> A + A", 1, kernel_range("top-hat", 2)), Feature::kernel_reactions, "reaction.1.range"},
      {ring + reaction("A -> 0", 1) + propensity("A -> 0", "A"), Feature::propensities, "reaction.2.propensity"},
      {ring + delay("A -> 0", R"(distribution = "fixed", mean = 1)"), Feature::delays, "reaction.1.delay"},
      {ring + noisy_birth_and_death, Feature::noisy_rates, "reaction.1.rate"}};
  for (const auto& [text, feature, key] : cases) {
    const ModelTraits traits(parse_model(text));
    EXPECT_TRUE(traits.uses_only({feature})) << key;
    ASSERT_FALSE(traits.uses_only({})) << key;
    EXPECT_EQ(traits.first_beyond({})->key, key);
    EXPECT_EQ(traits.is_closed(), feature != Feature::absorbing_walls);
    EXPECT_EQ(traits.is_autonomous(), feature != Feature::noisy_rates);
  }
}

TEST(Traits, AReactionThatIsOffUsesNothing) {
  const Model model = parse_model(lattice("[8]") + species("A", 0) + reaction("A + 0 -> A + A", 0, neighbour_range));
  EXPECT_TRUE(ModelTraits(model).uses_only({}));
}

TEST(Traits, SpeciesAreReachedAlongChainsThatCanFire) {
  const Model model = parse_model(species("A", 0) + species("B", 0) + species("C", 0) + species("D", 0) +
                                  reaction("B -> C", 1) + reaction("A -> B", 1) + reaction("C -> D", 0));
  EXPECT_THAT(reachable_species({true, false, false, false}, model), ElementsAre(true, true, true, false));
  EXPECT_THAT(reachable_species({false, true, false, false}, model), ElementsAre(false, true, true, false));
}

const std::string abbreviated =
    "[parameters]\nshare = \"I/N\"\nN = \"S + I\"\nk = 3\n" + species("S", 0) + species("I", 0);

TEST(Abbreviations, StandForTheirExpressions) {
  const Model model = parse_model(abbreviated + propensity("S -> I", "k*S*share"));
  const Formula formula(std::get<PropensityFormula>(model.reactions[0].law).expression, model.species_names());
  EXPECT_EQ(formula(std::array{6.0, 2.0}), 3 * 6 * 2 / 8.0);
  EXPECT_THAT(model.parameters, ElementsAre(std::pair<const std::string, double>("k", 3)));
}

TEST(Abbreviations, MayNameANoise) {
  const Model model = parse_model(std::string("[parameters]\nk = \"2 + z\"\n") + species("A", 0) +
                                  noisy_birth_and_death + "[[reaction]]\nequation = \"0 -> A\"\nrate = \"3*k\"\n");
  EXPECT_DOUBLE_EQ(std::get<NoisyRate>(model.reactions[2].law).at_mean, 3 * (2 + 0.4));
}

TEST(Abbreviations, AreRefusedWhereANumberMustStand) {
  EXPECT_THAT([] { parse_model(abbreviated + "[run]\ntime = \"N\"\n"); },
              ThrowsMessage<InputError>(HasSubstr("run.time is \"N\"; 'N' depends on I, which varies")));
  EXPECT_THAT([] { parse_model(abbreviated + species("N", 0)); },
              ThrowsMessage<InputError>(HasSubstr("both a species and a parameter")));
}

}  // namespace
}  // namespace popfield::testing
