#pragma once

#include <span>
#include <vector>

#include "lattice/model/channels/channel.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// All that can happen in a model. Every engine is built from it, and reads neither reactions nor hop rates elsewhere.
///
/// Channel i is reaction i of the model, even if that is off; the hops of the species that move follow, one
/// channel for all directions whose rates differ by a constant alone. Trajectories
/// and checkpoints depend on this order.
class ChannelTable {
 public:
  explicit ChannelTable(const Model& model);

  std::size_t size() const { return channels_.size(); }
  const Channel& operator[](std::size_t index) const { return channels_[index]; }

  std::span<const Channel> all() const { return channels_; }
  std::span<const Channel> reactions() const { return all().first(reaction_count_); }
  std::span<const Channel> hops() const { return all().subspan(reaction_count_); }

 private:
  std::vector<Channel> channels_;
  std::size_t reaction_count_;
};

}  // namespace popfield::inline model
