#include "lattice/model/channels/channel_table.hpp"

#include <algorithm>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/channels/factors.hpp"
#include "lattice/model/reaction_keys.hpp"

namespace popfield::inline model {
namespace {

struct FactoredRate {
  CountLaw law;
  TimeFactor time_factor;
  std::optional<VaryingFactor> varying{};
};

FactoredRate factored_rate(const Reaction& reaction, const std::string& key, const Model& model) {
  const auto mass_action = [&](double rate) { return MassAction::of(rate, reaction.reactants, model.lattice.volume); };
  const auto of_constant = [&](const ConstantRate& law) { return FactoredRate{mass_action(law.rate), Steady()}; };
  const auto of_noisy = [&](const NoisyRate& law) { return FactoredRate{mass_action(1), law}; };
  const auto of_formula = [&](const PropensityFormula& law) {
    MassAction reactants = mass_action(1);
    reactants.coefficient = 1;  // A power of the volume may underflow.
    return FactoredRate{DensityFormula{reactants, Formula(law.expression, model.species_names()), law.text}, Steady()};
  };
  const auto of_varying = [&](const VaryingRate& law) {
    FactoredRate rate = law.is_propensity ? of_formula({"1", Expression::constant(1)}) : of_constant({1});
    rate.varying = VaryingFactor{{law.text, law.expression}, key + (law.is_propensity ? ".propensity" : ".rate")};
    return rate;
  };
  const auto of_delay = [&](const Delay& law) {
    const auto species = std::ranges::find(reaction.reactants, 1) - reaction.reactants.begin();
    return FactoredRate{Waiting{static_cast<int>(species), law}, Steady()};
  };
  return std::visit(Overloaded{of_constant, of_noisy, of_formula, of_delay, of_varying}, reaction.law);
}

Channel reaction_channel(const Reaction& reaction, const std::string& key, const Model& model) {
  FactoredRate rate = factored_rate(reaction, key, model);
  Channel channel{.law = std::move(rate.law),
                  .time_factor = std::move(rate.time_factor),
                  .sites = OnSite(),
                  .reactants = reaction.reactants,
                  .products = reaction.products,
                  .own_change = std::vector<int>(model.species.size()),
                  .other_change = std::vector<int>(model.species.size()),
                  .equation = reaction.equation,
                  .varying = std::move(rate.varying)};
  if (const std::optional<Pair>& pair = reaction.pair) {
    channel.sites = *pair;
    channel.other_change = pair->partner_products;
    if (pair->partner) --channel.other_change[*pair->partner];
  }
  for (std::size_t species = 0; species < model.species.size(); ++species)
    channel.own_change[species] = channel.change(species) - channel.other_change[species];
  return channel;
}

Channel hop_channel(int species, double rate, const Model& model) {
  std::vector<int> one(model.species.size());
  std::vector<int> minus_one(model.species.size());
  one[species] = 1;
  minus_one[species] = -1;
  return {.law = MassAction::of(rate, one, model.lattice.volume),
          .time_factor = Steady(),
          .sites = Hop{species, std::vector<double>(2 * model.lattice.shape.size(), 1)},
          .reactants = one,
          .products = one,
          .own_change = minus_one,
          .other_change = one,
          .equation = {}};
}

void add_uneven_hops(int species, const Model& model, std::vector<Channel>& channels) {
  const Species& own = model.species[species];
  const Variables variables(model);
  std::vector<Factors> shapes;  // Of the channels added so far.
  const std::size_t first = channels.size();
  for (std::size_t direction = 0; direction < own.hops.size(); ++direction) {
    const WrittenExpression& rate = own.hops[direction];
    const Factors factors = factorise(rate.expression, variables);
    if (factors.constant == 0) continue;
    const auto is_alike = [&](const Factors& shape) {
      return shape.has_shape_of(factors) && shape.constant / factors.constant > 0;
    };
    const auto place = static_cast<std::size_t>(std::ranges::find_if(shapes, is_alike) - shapes.begin());
    if (place == shapes.size()) {
      const bool is_constant = rate.expression.names().empty();
      shapes.push_back(is_constant ? Factors() : factors);
      Channel& channel = channels.emplace_back(hop_channel(species, 1, model));
      std::ranges::fill(std::get<Hop>(channel.sites).weights, 0);
      if (!is_constant) channel.varying = VaryingFactor{rate, "species." + own.name + ".hop"};
    }
    std::get<Hop>(channels[first + place].sites).weights[direction] = factors.constant / shapes[place].constant;
  }
}

}  // namespace

ChannelTable::ChannelTable(const Model& model) : reaction_count_(model.reactions.size()) {
  const std::vector<std::string> keys = reaction_keys(model);
  for (std::size_t index = 0; index < reaction_count_; ++index)
    channels_.push_back(reaction_channel(model.reactions[index], keys[index], model));
  for (int species = 0; species < std::ssize(model.species); ++species) {
    const double rate = model.species[species].hop;
    if (rate == Species::uneven) {
      add_uneven_hops(species, model, channels_);
    } else if (rate > 0) {
      channels_.push_back(hop_channel(species, rate, model));
    }
  }
}

}  // namespace popfield::inline model
