#include "lattice/split/split_channels.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lattice/model/base/error.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/reaction_keys.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::split {
namespace {

constexpr Features split_features{Feature::reflecting_walls, Feature::absorbing_walls, Feature::hops,
                                  Feature::noisy_rates};

[[noreturn]] void refuse(const Model& model, const std::string& key) {
  throw InputError(
      fmt::format("{}: the split method cannot run {}; set run.method to \"exact\", which can", model.where(key), key));
}

SplitReaction split_reaction(const Channel& channel, std::size_t index) {
  SplitReaction reaction{.on_site = {std::get<MassAction>(channel.law), {}},
                         .reactants = channel.reactants,
                         .channel = index,
                         .varies = !channel.is_steady(),
                         .typical_factor = typical_value(channel.time_factor)};
  for (int species = 0; species < std::ssize(channel.own_change); ++species) {
    if (channel.own_change[species] != 0) reaction.on_site.changes.push_back({species, channel.own_change[species]});
  }
  return reaction;
}

/// On a site at the initial densities, with at least one of each reactant.
double typical_propensity(const SplitReaction& reaction, const Model& model) {
  double typical = reaction.on_site.law.coefficient_at(reaction.typical_factor);
  for (const MassAction::Factor& factor : reaction.on_site.law.factors)
    typical *= std::max(1.0, model.initial_density(factor.species) * model.lattice.volume);
  return typical;
}

}  // namespace

void check_split_can_run(const Model& model) { const SplitChannels channels(model, ChannelTable(model)); }

SplitChannels::SplitChannels(const Model& model, const ChannelTable& table) {
  if (const std::optional<FeatureUse> use = ModelTraits(model).first_beyond(split_features)) refuse(model, use->key);
  for (std::size_t index = 0; index < table.size(); ++index) {
    const Channel& channel = table[index];
    const auto add_reaction = [&](const OnSite&) {
      if (!channel.never_fires()) reactions.push_back(split_reaction(channel, index));
    };
    const auto add_walk = [&](const Hop& hop) {
      POPFIELD_EXPECTS(hop.is_unbiased() && channel.is_steady());
      walks.push_back({static_cast<std::size_t>(hop.species), std::get<MassAction>(channel.law).rate});
    };
    // Only one that is off comes so far. It is refused too, so that a sweep does not fail at its second value.
    const auto refuse_pair = [&](const Pair&) { refuse(model, reaction_keys(model)[index] + ".range"); };
    std::visit(Overloaded{add_reaction, add_walk, refuse_pair}, channel.sites);
  }
  std::vector<double> typical;
  for (std::size_t index = 0; index < reactions.size(); ++index) {
    typical.push_back(typical_propensity(reactions[index], model));
    if (!reactions[index].on_site.changes.empty()) by_rarity.push_back(index);
  }
  std::ranges::stable_sort(by_rarity, {}, [&](std::size_t index) { return typical[index]; });
}

}  // namespace popfield::split
