#include "analysis/theory/delays/delay_network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

namespace popfield::theory {
namespace {

std::size_t waiting_species(const Reaction& reaction) {
  return static_cast<std::size_t>(std::ranges::find(reaction.reactants, 1) - reaction.reactants.begin());
}

bool moves_between_sites(const Pair& pair, std::size_t species) {
  const int index = static_cast<int>(species);
  const int here = pair.actor_products[species] - (pair.actor == index ? 1 : 0);
  const int there = pair.partner_products[species] - (pair.partner == index ? 1 : 0);
  return (here < 0 && there > 0) || (here > 0 && there < 0);
}

/// Empty if nothing interrupts the species.
std::string hazard_formula(const Model& model, std::size_t species) {
  std::string sum;
  for (const Reaction& reaction : model.reactions) {
    if (reaction.delay || reaction.is_off() || reaction.change(species) >= 0) continue;
    const bool mass_action = reaction.propensity.empty();
    sum += fmt::format("{}{}*", sum.empty() ? "" : "+", -reaction.change(species));
    sum += mass_action ? fmt::format("{}", reaction.rate) : fmt::format("max(0,{})", reaction.propensity);
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      if (reaction.reactants[a] == 0) continue;
      const std::string& name = model.species[a].name;
      sum += mass_action ? fmt::format("*{}^{}", name, reaction.reactants[a]) : fmt::format("*({}>0)", name);
    }
  }
  return sum.empty() ? sum : fmt::format("(({})/{})", sum, model.species[species].name);
}

/// f/(1/chi - 1), and its series where that would cancel.
std::string completion_rate_formula(const Delay& delay, const std::string& f) {
  const double mean = delay.mean;
  double variance = 0;
  std::string inverse_chi = fmt::format("exp({}*{})", f, mean);
  if (delay.distribution == Delay::Distribution::gamma) {
    variance = mean * mean / delay.shape;
    inverse_chi = fmt::format("(1+{}*{})^{}", f, mean / delay.shape, delay.shape);
  } else if (delay.distribution == Delay::Distribution::uniform && delay.width > 1e-5 * mean) {
    variance = delay.width * delay.width / 12;
    inverse_chi = fmt::format("exp({0}*{1})*{0}*{2}/(1-exp(-{0}*{2}))", f, mean - delay.width / 2, delay.width);
  }
  return fmt::format("({0}*{1}<0.00002 ? (1-{0}*({2}))/{1} : {0}/({3}-1))", f, mean, (mean - variance / mean) / 2,
                     inverse_chi);
}

}  // namespace

Complex delay_transform(const Delay& delay, Complex z) {
  if (delay.distribution == Delay::Distribution::exponential) return 1.0 / (1.0 + z * delay.mean);
  if (delay.distribution == Delay::Distribution::gamma)
    return std::pow(1.0 + z * delay.mean / delay.shape, -delay.shape);
  const Complex half = delay.distribution == Delay::Distribution::uniform ? z * delay.width / 2.0 : 0.0;
  if (std::abs(half) > 1) return (std::exp(half - z * delay.mean) - std::exp(-half - z * delay.mean)) / (2.0 * half);
  return std::exp(-z * delay.mean) * (half == 0.0 ? 1.0 : std::sinh(half) / half);
}

DelayNetwork::DelayNetwork(const Model& model, const Support& counters, const Support& present) {
  Model prompt = model;
  std::erase_if(prompt.reactions, [](const Reaction& reaction) { return reaction.delay.has_value(); });
  instant = Network(prompt, counters).restricted_to(present);
  for (Reaction reaction : model.reactions) {
    if (!reaction.delay || !present[waiting_species(reaction)]) continue;
    reaction.reactants = entries_in(present, reaction.reactants);
    completions.push_back({waiting_species(reaction), *reaction.delay, entries_in(present, reaction.products)});
  }
}

double DelayNetwork::hazard(const Vector& density, std::size_t species) const {
  double sum = 0;
  for (const Channel& channel : instant.reactions) {
    if (channel.change(species) >= 0) continue;
    sum -= channel.change(species) *
           (density[species] > 0 ? channel.flux(density) / density[species] : channel.slope(density, species));
  }
  return sum;
}

std::vector<Vector> DelayNetwork::conservation_laws() const {
  Matrix changes = zero_matrix(instant.reactions.size() + completions.size(), instant.size());
  for (std::size_t a = 0; a < instant.size(); ++a) {
    std::size_t row = 0;
    for (const Channel& channel : instant.reactions) changes(row++, a) = channel.change(a);
    for (const Completion& completion : completions)
      changes(row++, a) = completion.products[a] - (completion.species == a ? 1 : 0);
  }
  return null_space(changes);
}

std::optional<std::string> delay_obstacle(const Model& model) {
  if (model.lattice.capacity) return "the theory of delays has no capacity";
  if (model.has_noisy_rates()) return "the theory of delays needs rates that are constant in time";
  Support waits(model.species.size(), false);
  for (const Reaction& reaction : model.reactions) {
    if (!reaction.delay) continue;
    const std::size_t species = waiting_species(reaction);
    const std::string& name = model.species[species].name;
    if (waits[species])
      return fmt::format("several delays compete for {}, and the theory has one for each species", name);
    waits[species] = true;
    if (reaction.delay->mean == 0)
      return fmt::format("the delay of {0} is 0; write its products in place of {0}", name);
    for (const Reaction& other : model.reactions) {
      if (other.pair && !other.is_off() && moves_between_sites(*other.pair, species)) {
        return fmt::format("\"{}\" moves {}, which waits on a delay, between sites", other.equation, name);
      }
    }
  }
  return std::nullopt;
}

Model with_stationary_completions(Model model) {
  const Model original = model;
  for (Reaction& reaction : model.reactions) {
    if (!reaction.delay) continue;
    const std::size_t species = waiting_species(reaction);
    const std::string hazard = hazard_formula(original, species);
    if (hazard.empty() || reaction.delay->distribution == Delay::Distribution::exponential) {
      reaction.rate = 1 / reaction.delay->mean;
    } else {
      reaction.propensity = model.species[species].name + "*" + completion_rate_formula(*reaction.delay, hazard);
    }
    reaction.delay.reset();
  }
  return model;
}

}  // namespace popfield::theory
