#pragma once

#include <optional>
#include <span>
#include <vector>

#include "lattice/split/reactions/reaction_kernel.hpp"
#include "lattice/split/reactions/split_reaction.hpp"
#include "lattice/split/tables/transition_table.hpp"

namespace popfield::split {

/// Runs the reactions by a TransitionTable, and by the event kernel on the sites whose state has no row.
class TabledReactions {
 public:
  /// None unless tables pay: one or two species react, at constant rates of mass action, on a large enough lattice, and
  /// the rate equations keep a site busy in states that have a row. Nothing but the model may decide this.
  static std::optional<TabledReactions> if_faster(const Model& model, std::span<const SplitReaction> reactions);

  /// `part` tells apart the halves of a step where they are run apart.
  void set_keys(const Seed& seed, std::uint64_t step, std::uint32_t part);

  /// As ReactionKernel::run, for a duration of 1/2 or 1. Returns the sites that SiteProcess must finish.
  std::span<const TransitionTable::Unfinished> run(const ReactionKernel::Randomness& randomness, const Stretch& stretch,
                                                   float duration, std::span<Count* const> counts);

 private:
  TabledReactions(std::vector<int> species, TransitionTable table, ReactionKernel kernel);

  std::vector<int> species_;  ///< Those of the table.
  TransitionTable table_;
  TransitionTable::Keys keys_;
  ReactionKernel kernel_;  ///< All its rates have `shares_` as their site term.
  Rows<float> shares_;     ///< By site of a stretch: the part of the step that the table has left to the kernel.
  Rows<Count> zeros_;      ///< The second species of a table of one.
  std::vector<TransitionTable::Unfinished> unfinished_;
};

}  // namespace popfield::split
