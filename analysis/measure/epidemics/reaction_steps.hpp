#pragma once

#include <cstddef>
#include <set>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

using SpeciesSet = std::set<std::size_t>;

bool overlap(const SpeciesSet& one, const SpeciesSet& other);

/// A reaction by its net effect on the totals.
struct ReactionStep {
  std::vector<int> change;  ///< By species.
  SpeciesSet lost;
  SpeciesSet gained;
  /// What it needs and does not use up: its other reactants, or else what its propensity vanishes without.
  SpeciesSet agents;
  /// Whether one particle of each species is enough, so that it does not stall where they are rare.
  bool acts_singly = true;

  int change_of(const SpeciesSet& group) const;
  /// One particle reacts by itself.
  bool is_spontaneous() const { return lost.size() == 1 && agents.empty() && acts_singly; }
  /// What its products descend from.
  const SpeciesSet& parents() const { return lost.empty() ? agents : lost; }
};

/// The reactions that change a total, and can fire at some time after the model's start. Reservoirs and recurring
/// events count as reactions.
std::vector<ReactionStep> reaction_steps(const Model& model);

/// What absorbing walls do to the totals: a hop across one, or a pair reaction whose products land beyond it.
std::vector<std::vector<int>> changes_at_walls(const Model& model);

/// Arrows between species.
class SpeciesGraph {
 public:
  explicit SpeciesGraph(std::size_t species) : next_(species) {}

  void link(const SpeciesSet& from, const SpeciesSet& to);

  /// `start` and all that it leads to. No way enters a species that is `barred`.
  SpeciesSet after(const SpeciesSet& start, const SpeciesSet& barred = {}) const;
  /// `end` and all that leads to it.
  SpeciesSet before(const SpeciesSet& end, const SpeciesSet& barred = {}) const;

 private:
  std::vector<SpeciesSet> next_;
};

}  // namespace popfield::measure
