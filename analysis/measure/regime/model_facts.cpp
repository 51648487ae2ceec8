#include "analysis/measure/regime/model_facts.hpp"

#include <algorithm>

#include "lattice/model/expression/formula.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

bool acts_in(std::size_t species, const Reaction& reaction, const Model& model) {
  if (never_fires(reaction.law)) return false;
  if (reaction.reactants[species] > 0) return true;
  const auto* law = std::get_if<PropensityFormula>(&reaction.law);
  return law != nullptr && Formula(law->expression, model.species_names()).uses(species);
}

}  // namespace

bool is_made(std::size_t species, const Model& model) {
  return std::ranges::any_of(model.reactions, [&](const Reaction& reaction) {
    return reaction.change(species) > 0 && !never_fires(reaction.law);
  });
}

bool reproduces(std::size_t species, const Model& model) {
  // It is made, but not from the raw materials alone: the species that nothing makes.
  std::vector<bool> present(model.species.size());
  for (std::size_t a = 0; a < present.size(); ++a) present[a] = !is_made(a, model);
  if (present[species] || viable_species(present, model)[species]) return false;
  return std::ranges::any_of(model.reactions,
                             [&](const Reaction& reaction) { return acts_in(species, reaction, model); });
}

bool only_accumulates(std::size_t species, const Model& model) {
  if (model.lattice.capacity || model.lattice.has(Boundary::absorbing) || !is_made(species, model)) return false;
  return std::ranges::none_of(model.reactions,
                              [&](const Reaction& reaction) { return acts_in(species, reaction, model); });
}

bool is_uniform_on_average(const Model& model) {
  const auto fills_lattice = [&](const Placement& placement) {
    return placement.region == Placement::Region::lattice || placement.box.sites() == model.lattice.sites();
  };
  return std::ranges::all_of(model.species, [&](const Species& species) {
    const bool leaks = species.hop > 0 && model.lattice.has(Boundary::absorbing);
    return !leaks && std::ranges::all_of(species.initial, fills_lattice);
  });
}

}  // namespace popfield::measure
