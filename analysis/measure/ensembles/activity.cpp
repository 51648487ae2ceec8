#include "analysis/measure/ensembles/activity.hpp"

#include <algorithm>
#include <numeric>
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

/// With any other feature, the totals are not taken to tell whether a reaction can fire.
constexpr Features activity_features{Feature::capacity,
                                     Feature::reflecting_walls,
                                     Feature::absorbing_walls,
                                     Feature::hops,
                                     Feature::neighbour_reactions,
                                     Feature::kernel_reactions,
                                     Feature::propensities,
                                     Feature::delays,
                                     Feature::noisy_rates};

bool may_vanish_with_reactants(const RateLaw& law) {
  return std::visit(Overloaded{[](const ConstantRate&) { return false; }, [](const NoisyRate&) { return false; },
                               [](const PropensityFormula&) { return true; }, [](const Delay&) { return false; },
                               [](const VaryingRate&) { return true; }},
                    law);
}

bool reactants_suffice(const Reaction& reaction, const Model& model) {
  if (may_vanish_with_reactants(reaction.law)) return false;
  const Lattice& lattice = model.lattice;
  const bool needs_room =
      reaction.pair || std::accumulate(reaction.products.begin(), reaction.products.end(), 0) > reaction.order();
  if (lattice.capacity && needs_room) return false;
  if (lattice.well_mixed() || (reaction.order() <= 1 && !reaction.pair)) return true;
  if (lattice.capacity) return false;
  // Reactants that all hop can meet anywhere.
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (reaction.reactants[a] > 0 && model.species[a].hop == 0) return false;
  }
  return true;
}

}  // namespace

ActivityCounter::ActivityCounter(const Model& model, std::size_t records)
    : active_(records), decided_(ModelTraits(model).uses_only(activity_features)) {
  for (const Reaction& reaction : model.reactions) {
    if (never_fires(reaction.law)) continue;
    Needs needs;
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      if (reaction.reactants[a] > 0) needs.push_back({a, static_cast<std::uint64_t>(reaction.reactants[a])});
    }
    if (reactants_suffice(reaction, model)) {
      certain_.push_back(needs);
    } else {
      possible_.push_back(needs);
    }
  }
}

bool ActivityCounter::any_met(const std::vector<Needs>& reactions, const ReplicaTotals& totals, std::size_t record) {
  return std::ranges::any_of(reactions, [&](const Needs& needs) {
    return std::ranges::all_of(needs, [&](const Need& need) { return totals[need.species][record] >= need.count; });
  });
}

void ActivityCounter::add(const ReplicaTotals& totals) {
  POPFIELD_EXPECTS(!totals.empty() && totals.front().size() == active_.size());
  if (!decided_) return;
  // A state with no reaction left is never left, so the replica was active up to its last active record.
  std::size_t end = active_.size();
  while (end > 0 && !any_met(certain_, totals, end - 1)) {
    --end;
    if (any_met(possible_, totals, end)) {
      decided_ = false;
      return;
    }
  }
  for (std::size_t t = 0; t < end; ++t) ++active_[t];
}

}  // namespace popfield::measure
