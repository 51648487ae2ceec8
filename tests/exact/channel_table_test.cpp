#include "lattice/model/channels/channel_table.hpp"

#include <gtest/gtest.h>

#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

Propensity propensity_at(const Channel& channel, const std::vector<Count>& counts) {
  std::vector<double> densities(counts.size());
  return model::propensity(channel.law, counts.data(), densities);
}

TEST(ChannelTable, GivesEachLawItsPropensity) {
  const ChannelTable table(exact_model("[lattice]\nvolume = 4\n" + species("A", 0) + species("B", 0) +
                                       reaction("0 -> A", 3) + reaction("2 A + B -> 0", 8) +
                                       propensity("B -> 0", "1 - A") + reaction("A -> B", 0) +
                                       delay("B -> A", "distribution = \"fixed\", mean = 2")));
  EXPECT_EQ(propensity_at(table[0], {0, 0}).value, 3 * 4);
  EXPECT_EQ(propensity_at(table[1], {5, 3}).value, 8 * 5 * 4 * 3 / 16);
  EXPECT_EQ(propensity_at(table[1], {1, 3}).value, 0);
  EXPECT_EQ(propensity_at(table[2], {1, 1}).value, 3);
  EXPECT_EQ(propensity_at(table[2], {1, 0}).value, 0);
  EXPECT_EQ(propensity_at(table[2], {5, 1}).value, 0);
  EXPECT_TRUE(propensity_at(table[2], {5, 1}).was_negative);
  EXPECT_TRUE(table[3].never_fires());
  EXPECT_EQ(std::get<Waiting>(table[4].law).species, 1);
  EXPECT_TRUE(table.hops().empty());
}

TEST(ChannelTable, SharesAChangeBetweenTwoSitesAndKeepsNoiseOutOfTheLaw) {
  const ChannelTable table(exact_model(lattice("[5, 5]") + species("A", 0) + species("B", 0.25) +
                                       reaction("A + B -> 0 + A", 1, neighbour_range) + noisy_birth_and_death));
  EXPECT_EQ(table[0].own_change, (std::vector{-1, 0}));
  EXPECT_EQ(table[0].other_change, (std::vector{1, -1}));
  EXPECT_EQ(propensity_at(table[1], {7, 0}).value, 7);
  EXPECT_EQ(typical_value(table[1].time_factor), 0.5);
  ASSERT_EQ(table.hops().size(), 1U);
  const Channel& hop = table.hops()[0];
  EXPECT_EQ(propensity_at(hop, {1, 2}).value * std::get<Hop>(hop.sites).total_weight(), 2 * 0.25 * 4);
}

}  // namespace
}  // namespace popfield::testing
