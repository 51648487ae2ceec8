#include <gtest/gtest.h>

#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/split_channels.hpp"
#include "tests/support/models.hpp"

namespace popfield::testing {
namespace {

TEST(ReactionKernel, SumsThePropensitiesOfTheScalarEvaluator) {
  const Model model = split_model(lattice("[64]", "periodic", "volume = 3") + species("A", 0) + species("B", 0) +
                                      reaction("0 -> A", 0.3) + reaction("B -> 0", 0.7) + reaction("A + B -> 0", 1.1) +
                                      reaction("2 B -> A", 0.2) + reaction("3 A + B -> B", 0.05),
                                  0.1);
  const ChannelTable table(model);
  std::vector<split::SiteReaction> reactions;
  for (const split::SplitReaction& one : split::SplitChannels(model, table).reactions) reactions.push_back(one.on_site);
  split::ReactionKernel kernel(reactions, 2);
  constexpr Count sites = 64;
  split::Rows<Count> counts(2, sites);
  for (Count site = 0; site < sites; ++site) {
    counts[0][site] = site / 8;
    counts[1][site] = site % 8;
  }
  kernel.run({}, {.size = sites}, 0, std::array{counts[0], counts[1]});

  std::array<double, 2> densities{};
  for (Count site = 0; site < sites; ++site) {
    const std::array<Count, 2> own{site / 8, site % 8};
    double total = 0;
    for (const Channel& channel : table.all()) total += model::propensity(channel.law, own.data(), densities).value;
    EXPECT_NEAR(kernel.stretch_total[0][site], total, 1e-6 * total) << site;
  }
}

}  // namespace
}  // namespace popfield::testing
