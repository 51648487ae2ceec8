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
  }
  fail_precondition("the feature is one of those listed", __FILE__, __LINE__);
}

bool none_has(const std::vector<FeatureUse>& uses, bool FeatureFacts::*fact) {
  return std::ranges::none_of(uses, [&](const FeatureUse& use) { return facts_of(use.feature).*fact; });
}

}  // namespace

std::string phrase_of(Feature feature) { return facts_of(feature).phrase; }

ModelTraits::ModelTraits(const Model& model) {
  if (model.lattice.capacity) note(Feature::capacity, "lattice.capacity");
  for (const Boundary boundary : model.lattice.boundary) {
    switch (boundary) {
      case Boundary::periodic:
        break;
      case Boundary::reflecting:
        note(Feature::reflecting_walls, "lattice.boundary");
        break;
      case Boundary::absorbing:
        note(Feature::absorbing_walls, "lattice.boundary");
        break;
    }
  }
  for (const Species& species : model.species) {
    if (species.hop > 0) note(Feature::hops, "species." + species.name + ".hop");
  }
  const std::vector<std::string> keys = reaction_keys(model);
  for (std::size_t index = 0; index < model.reactions.size(); ++index) {
    const Reaction& reaction = model.reactions[index];
    if (!never_fires(reaction.law)) note_reaction(reaction, keys[index]);
  }
}

void ModelTraits::note_reaction(const Reaction& reaction, const std::string& key) {
  std::visit(
      Overloaded{[](const ConstantRate&) {}, [&](const NoisyRate&) { note(Feature::noisy_rates, key + ".rate"); },
                 [&](const PropensityFormula&) { note(Feature::propensities, key + ".propensity"); },
                 [&](const Delay&) { note(Feature::delays, key + ".delay"); }},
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
  const std::vector<std::string> names = model.species_names();
  const double volume = model.lattice.volume;
  const auto may_fire = [&](const Reaction& reaction, const std::vector<bool>& at_hand) {
    if (!can_fire(reaction, at_hand)) return false;
    const auto* law = std::get_if<PropensityFormula>(&reaction.law);
    if (law == nullptr) return true;
    std::vector<Interval> densities(at_hand.size());
    for (std::size_t species = 0; species < at_hand.size(); ++species) {
      if (at_hand[species]) densities[species] = {reaction.reactants[species] / volume, max_count / volume};
    }
    return Formula(law->expression, names).bounds(densities).upper > 0;
  };
  return reachable_species(present, model.reactions, may_fire);
}

}  // namespace popfield::inline model
