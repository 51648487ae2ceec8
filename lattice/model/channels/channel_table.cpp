#include "lattice/model/channels/channel_table.hpp"

#include <algorithm>

#include "lattice/model/base/overloaded.hpp"

namespace popfield::inline model {
namespace {

struct FactoredRate {
  CountLaw law;
  TimeFactor time_factor;
};

FactoredRate factored_rate(const Reaction& reaction, const Model& model) {
  const auto mass_action = [&](double rate) { return MassAction::of(rate, reaction.reactants, model.lattice.volume); };
  const auto of_constant = [&](const ConstantRate& law) { return FactoredRate{mass_action(law.rate), Steady()}; };
  const auto of_noisy = [&](const NoisyRate& law) { return FactoredRate{mass_action(1), law}; };
  const auto of_formula = [&](const PropensityFormula& law) {
    MassAction reactants = mass_action(1);
    reactants.coefficient = 1;  // A power of the volume may underflow.
    return FactoredRate{DensityFormula{reactants, Formula(law.expression, model.species_names()), law.text}, Steady()};
  };
  const auto of_delay = [&](const Delay& law) {
    const auto species = std::ranges::find(reaction.reactants, 1) - reaction.reactants.begin();
    return FactoredRate{Waiting{static_cast<int>(species), law}, Steady()};
  };
  return std::visit(Overloaded{of_constant, of_noisy, of_formula, of_delay}, reaction.law);
}

Channel reaction_channel(const Reaction& reaction, const Model& model) {
  FactoredRate rate = factored_rate(reaction, model);
  Channel channel{.law = std::move(rate.law),
                  .time_factor = std::move(rate.time_factor),
                  .sites = OnSite(),
                  .reactants = reaction.reactants,
                  .products = reaction.products,
                  .own_change = std::vector<int>(model.species.size()),
                  .other_change = std::vector<int>(model.species.size()),
                  .equation = reaction.equation};
  if (const std::optional<Pair>& pair = reaction.pair) {
    channel.sites = *pair;
    channel.other_change = pair->partner_products;
    if (pair->partner) --channel.other_change[*pair->partner];
  }
  for (std::size_t species = 0; species < model.species.size(); ++species)
    channel.own_change[species] = channel.change(species) - channel.other_change[species];
  return channel;
}

Channel hop_channel(int species, const Model& model) {
  std::vector<int> one(model.species.size());
  std::vector<int> minus_one(model.species.size());
  one[species] = 1;
  minus_one[species] = -1;
  return {.law = MassAction::of(model.species[species].hop, one, model.lattice.volume),
          .time_factor = Steady(),
          .sites = Hop{species, std::vector<double>(2 * model.lattice.shape.size(), 1)},
          .reactants = one,
          .products = one,
          .own_change = minus_one,
          .other_change = one,
          .equation = {}};
}

}  // namespace

ChannelTable::ChannelTable(const Model& model) : reaction_count_(model.reactions.size()) {
  for (const Reaction& reaction : model.reactions) channels_.push_back(reaction_channel(reaction, model));
  for (int species = 0; species < std::ssize(model.species); ++species) {
    if (model.species[species].hop > 0) channels_.push_back(hop_channel(species, model));
  }
}

}  // namespace popfield::inline model
