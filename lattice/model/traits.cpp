#include "lattice/model/traits.hpp"

#include <algorithm>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/reaction_keys.hpp"

namespace popfield::inline model {
namespace {

struct FeatureFacts {
  const char* phrase = "";
  bool varies_in_space = false;
  bool varies_in_time = false;
  bool opens_a_wall = false;
};

FeatureFacts facts_of(Feature feature) {
  switch (feature) {
    case Feature::capacity:
      return {.phrase = "a capacity"};
    case Feature::reflecting_walls:
      return {.phrase = "reflecting walls"};
    case Feature::absorbing_walls:
      return {.phrase = "absorbing walls", .opens_a_wall = true};
    case Feature::hops:
      return {.phrase = "hops"};
    case Feature::neighbour_reactions:
      return {.phrase = "reactions between neighbours"};
    case Feature::kernel_reactions:
      return {.phrase = "reactions with a kernel"};
    case Feature::propensities:
      return {.phrase = "propensity formulas"};
    case Feature::delays:
      return {.phrase = "delays"};
    case Feature::noisy_rates:
      return {.phrase = "rates that name a noise", .varies_in_time = true};
    case Feature::one_sided_walls:
      return {.phrase = "an axis whose ends differ", .varies_in_space = true};
    case Feature::reservoirs:
      return {.phrase = "reservoirs", .varies_in_space = true, .opens_a_wall = true};
    case Feature::mask:
      return {.phrase = "a mask", .varies_in_space = true};
    case Feature::uneven_hops:
      return {.phrase = "hops that differ by direction or vary"};
    case Feature::initial_profiles:
      return {.phrase = "a start that is given site by site"};
    case Feature::site_rates:
      return {.phrase = "rates that vary in space", .varies_in_space = true};
    case Feature::timed_rates:
      return {.phrase = "rates that vary in time", .varies_in_time = true};
    case Feature::count_rates:
      return {.phrase = "rates that name a species"};
    case Feature::mixed_noise:
      return {.phrase = "a noise in a hop, in a propensity or beside other variables", .varies_in_time = true};
    case Feature::events:
      return {.phrase = "events", .varies_in_time = true};
    case Feature::stopping:
      return {.phrase = "a condition for stopping"};
  }
  fail_precondition("the feature is one of those listed", __FILE__, __LINE__);
}

bool none_has(const std::vector<FeatureUse>& uses, bool FeatureFacts::*fact) {
  return std::ranges::none_of(uses, [&](const FeatureUse& use) { return facts_of(use.feature).*fact; });
}

}  // namespace

std::string phrase_of(Feature feature) { return facts_of(feature).phrase; }

ModelTraits::ModelTraits(const Model& model) {
  const Variables variables(model);
  note_lattice(model.lattice, variables);
  for (const Species& species : model.species) {
    const std::string key = "species." + species.name;
    if (species.hop > 0) note(Feature::hops, key + ".hop");
    if (species.hop == Species::uneven) {
      note(Feature::uneven_hops, key + ".hop");
      for (const WrittenExpression& rate : species.hops)
        note_dependence(variables.dependence_of(rate.expression), key + ".hop");
    }
    for (const Placement& placement : species.initial) {
      if (placement.profile) note(Feature::initial_profiles, key + ".initial");
    }
  }
  const std::vector<std::string> keys = reaction_keys(model);
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    const Reaction& reaction = model.reactions[index];
    if (!never_fires(reaction.law)) note_reaction(reaction, keys[index], variables);
  }
  if (!model.events.empty()) note(Feature::events, model.events.front().key);
  if (model.run.stop) note(Feature::stopping, "run.stop");
}

void ModelTraits::note_lattice(const Lattice& lattice, const Variables& variables) {
  const std::string key = "lattice.boundary";
  if (lattice.capacity) note(Feature::capacity, "lattice.capacity");
  for (int direction = 0; direction < 2 * std::ssize(lattice.boundary); ++direction) {
    const Wall wall = lattice.wall(direction);
    if (!wall.reservoir.empty()) note(Feature::reservoirs, key);
    switch (wall.kind) {
      case Boundary::periodic:
        break;
      case Boundary::reflecting:
        note(Feature::reflecting_walls, key);
        break;
      case Boundary::absorbing:
        note(Feature::absorbing_walls, key);
        break;
    }
    if (wall.kind != lattice.boundary[direction / 2]) note(Feature::one_sided_walls, key);
    for (const WrittenExpression& density : wall.reservoir)
      note_dependence(variables.dependence_of(density.expression), key);
  }
  if (lattice.mask) note(Feature::mask, "lattice.mask");
}

void ModelTraits::note_dependence(const Dependence& dependence, const std::string& key) {
  if (dependence.on_site) note(Feature::site_rates, key);
  if (dependence.on_time || dependence.on_levers) note(Feature::timed_rates, key);
  if (dependence.on_counts) note(Feature::count_rates, key);
  if (dependence.on_noise) note(Feature::mixed_noise, key);
}

void ModelTraits::note_reaction(const Reaction& reaction, const std::string& key, const Variables& variables) {
  const auto note_varying = [&](const VaryingRate& law) {
    const std::string own_key = key + (law.is_propensity ? ".propensity" : ".rate");
    Dependence dependence = variables.dependence_of(law.expression);
    if (law.is_propensity) {
      note(Feature::propensities, own_key);
      dependence.on_counts = false;
    }
    note_dependence(dependence, own_key);
  };
  std::visit(
      Overloaded{[](const ConstantRate&) {}, [&](const NoisyRate&) { note(Feature::noisy_rates, key + ".rate"); },
                 [&](const PropensityFormula&) { note(Feature::propensities, key + ".propensity"); },
                 [&](const Delay&) { note(Feature::delays, key + ".delay"); }, note_varying},
      reaction.law);
  if (!reaction.pair) return;
  const bool is_neighbour = reaction.pair->range.kernel == Range::Kernel::neighbour;
  note(is_neighbour ? Feature::neighbour_reactions : Feature::kernel_reactions, key + ".range");
}

void ModelTraits::note(Feature feature, const std::string& key) {
  if (!has(feature)) first_uses_.push_back({feature, key});
}

bool ModelTraits::has(Feature feature) const {
  return std::ranges::find(first_uses_, feature, &FeatureUse::feature) != first_uses_.end();
}

std::optional<FeatureUse> ModelTraits::first_beyond(Features handled) const {
  for (const FeatureUse& use : first_uses_) {
    if (!handled.contains(use.feature)) return use;
  }
  return std::nullopt;
}

bool ModelTraits::is_uniform() const { return none_has(first_uses_, &FeatureFacts::varies_in_space); }

bool ModelTraits::is_autonomous() const { return none_has(first_uses_, &FeatureFacts::varies_in_time); }

bool ModelTraits::is_closed() const { return none_has(first_uses_, &FeatureFacts::opens_a_wall); }

bool can_fire(const Reaction& reaction, const std::vector<bool>& present) {
  POPFIELD_EXPECTS(present.size() == reaction.reactants.size());
  for (std::size_t species = 0; species < present.size(); ++species) {
    if (reaction.reactants[species] > 0 && !present[species]) return false;
  }
  return !never_fires(reaction.law);
}

std::vector<bool> reachable_species(const std::vector<bool>& present, const Model& model) {
  return reachable_species(present, model.reactions, can_fire);
}

std::vector<bool> viable_species(const std::vector<bool>& present, const Model& model) {
  const Variables variables(model);
  const double volume = model.lattice.volume;
  const auto may_fire = [&](const Reaction& reaction, const std::vector<bool>& at_hand) {
    if (!can_fire(reaction, at_hand)) return false;
    const auto* law = std::get_if<PropensityFormula>(&reaction.law);
    const auto* varying = std::get_if<VaryingRate>(&reaction.law);
    if (law == nullptr && varying == nullptr) return true;
    std::vector<Interval> densities(at_hand.size());
    densities.resize(variables.size(), {-1e30, 1e30});  // All else that a rate may name.
    for (std::size_t species = 0; species < at_hand.size(); ++species) {
      if (at_hand[species]) densities[species] = {reaction.reactants[species] / volume, max_count / volume};
    }
    if (law == nullptr) return !(Formula(varying->expression, variables.names()).bounds(densities).upper <= 0);
    return Formula(law->expression, variables.names()).bounds(densities).upper > 0;
  };
  return reachable_species(present, model.reactions, may_fire);
}

}  // namespace popfield::inline model
