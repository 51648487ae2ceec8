#pragma once

#include <vector>

#include "lattice/model/channels/channel_table.hpp"
#include "lattice/split/hops/hopper.hpp"
#include "lattice/split/reactions/split_reaction.hpp"
#include "lattice/split/walks/uneven_walk.hpp"

namespace popfield::split {

/// Throws InputError, naming the feature, if the model needs the exact method.
void check_split_can_run(const Model& model);

/// The channels of a model, sorted into the parts that alternate.
struct SplitChannels {
  /// Throws as check_split_can_run does.
  SplitChannels(const Model& model, const ChannelTable& table);

  std::vector<SplitReaction> reactions;  ///< Those that are not off.
  /// Those that change a count. The rarest come first, where a float resolves them best.
  std::vector<SplitReaction> by_rarity;
  std::vector<Walk> walks;
  std::vector<UnevenWalk> uneven_walks;
};

}  // namespace popfield::split
