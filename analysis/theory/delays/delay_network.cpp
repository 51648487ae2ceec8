#include "analysis/theory/delays/delay_network.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <variant>

#include "analysis/theory/scope.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr Features delay_features =
    hops_and_walls | start_and_stop |
    Features{Feature::neighbour_reactions, Feature::kernel_reactions, Feature::propensities, Feature::delays};

bool moves_between_sites(const Pair& pair, std::size_t species) {
  const int index = static_cast<int>(species);
  const int here = pair.actor_products[species] - (pair.actor == index ? 1 : 0);
  const int there = pair.partner_products[species] - (pair.partner == index ? 1 : 0);
  return (here < 0 && there > 0) || (here > 0 && there < 0);
}

}  // namespace

std::optional<Completion> completion_of(const Reaction& reaction) {
  const Delay* delay = std::get_if<Delay>(&reaction.law);
  if (delay == nullptr) return std::nullopt;
  POPFIELD_EXPECTS(reaction.order() == 1);
  const auto species = static_cast<std::size_t>(std::ranges::find(reaction.reactants, 1) - reaction.reactants.begin());
  return Completion{species, *delay, reaction.products};
}

DelayNetwork::DelayNetwork(const Model& model, const Support& counters, const Support& present) {
  POPFIELD_EXPECTS(present.size() == model.species.size());
  Model prompt = model;
  prompt.reactions.clear();
  for (const Reaction& reaction : model.reactions) {
    const std::optional<Completion> completion = completion_of(reaction);
    if (!completion) {
      prompt.reactions.push_back(reaction);
    } else if (present[completion->species]) {
      completions.push_back(
          {place_in(present, completion->species), completion->delay, entries_in(present, completion->products)});
    }
  }
  instant = Network(prompt, counters).restricted_to(present);
}

double DelayNetwork::hazard(const Vector& density, std::size_t species) const {
  double sum = 0;
  for (const Channel& channel : instant.reactions) {
    if (channel.change(species) >= 0) continue;
    const double per_particle =
        density[species] > 0 ? channel.flux(density) / density[species] : channel.slope(density, species);
    sum -= channel.change(species) * per_particle;
  }
  return sum;
}

std::vector<Vector> DelayNetwork::conservation_laws() const {
  Matrix changes = zero_matrix(instant.reactions.size() + completions.size(), instant.size());
  for (std::size_t a = 0; a < instant.size(); ++a) {
    std::size_t row = 0;
    for (const Channel& channel : instant.reactions) changes(row++, a) = channel.change(a);
    for (const Completion& completion : completions) changes(row++, a) = completion.change(a);
  }
  return null_space(changes);
}

std::optional<std::string> delay_obstacle(const Model& model) {
  if (const auto beyond = ModelTraits(model).first_beyond(delay_features)) {
    if (beyond->feature == Feature::capacity) return "the theory of delays has no capacity";
    if (beyond->feature == Feature::noisy_rates) return "the theory of delays needs rates that are constant in time";
    return "the theory of delays does not cover " + phrase_of(beyond->feature);
  }
  Support waits(model.species.size(), false);
  for (const Reaction& reaction : model.reactions) {
    const std::optional<Completion> completion = completion_of(reaction);
    if (!completion) continue;
    const std::string& name = model.species[completion->species].name;
    if (waits[completion->species]) {
      return fmt::format("several delays compete for {}, and the theory has one for each species", name);
    }
    waits[completion->species] = true;
    if (completion->delay.mean == 0) {
      return fmt::format("the delay of {0} is 0; write its products in place of {0}", name);
    }
    for (const Reaction& other : model.reactions) {
      if (other.pair && !never_fires(other.law) && moves_between_sites(*other.pair, completion->species)) {
        return fmt::format("\"{}\" moves {}, which waits on a delay, between sites", other.equation, name);
      }
    }
  }
  return std::nullopt;
}

}  // namespace popfield::theory
