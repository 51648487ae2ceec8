#pragma once

#include <vector>

#include "lattice/model/channels/channel_table.hpp"
#include "lattice/split/hops/hopper.hpp"
#include "lattice/split/reactions/site_reaction.hpp"

namespace popfield::split {

/// Throws InputError, naming the feature, if the model needs the exact method.
void check_split_can_run(const Model& model);

struct SplitReaction {
  SiteReaction on_site;  ///< With a time factor of 1.
  std::vector<int> reactants;
  std::size_t channel = 0;  ///< Its number in the table.
  bool varies = false;      ///< In time.
  double typical_factor = 1;
};

/// The channels of a model, sorted into the two parts that alternate.
struct SplitChannels {
  /// Throws as check_split_can_run does.
  SplitChannels(const Model& model, const ChannelTable& table);

  std::vector<SplitReaction> reactions;  ///< Those that are not off.
  /// The places of those that change a count. The rarest come first, where a float resolves them best.
  std::vector<std::size_t> by_rarity;
  std::vector<Walk> walks;
};

}  // namespace popfield::split
