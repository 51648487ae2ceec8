#include "analysis/measure/regime/model_facts.hpp"

#include <algorithm>
#include <variant>

#include "analysis/measure/setting/outside_changes.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::measure {
namespace {

bool acts_in(std::size_t species, const Reaction& reaction, const Model& model) {
  if (never_fires(reaction.law)) return false;
  if (reaction.reactants[species] > 0) return true;
  if (const auto* varying = std::get_if<VaryingRate>(&reaction.law))
    return std::ranges::binary_search(varying->expression.names(), model.species[species].name);
  const auto* law = std::get_if<PropensityFormula>(&reaction.law);
  return law != nullptr && Formula(law->expression, model.species_names()).uses(species);
}

bool covers_lattice_evenly(const Placement& placement, const Model& model) {
  if (placement.profile && Variables(model).dependence_of(placement.profile->amount.expression).on_site) return false;
  return placement.region == Placement::Region::lattice || placement.box.sites() == model.lattice.sites();
}

bool acts_evenly(const ScheduledEvent& event, const Model& model) {
  const Variables variables(model);
  const auto names_site = [&](const WrittenExpression& one) { return variables.dependence_of(one.expression).on_site; };
  if (event.conversion && names_site(event.conversion->chance)) return false;
  if (std::ranges::any_of(event.count_changes, names_site, &CountChange::count)) return false;
  return std::ranges::all_of(event.additions, [&](const Addition& addition) {
    return std::ranges::all_of(addition.placements,
                               [&](const Placement& placement) { return covers_lattice_evenly(placement, model); });
  });
}

bool drifts_to_a_wall(const Species& species, const Lattice& lattice) {
  for (std::size_t down = 0; down + 1 < species.hops.size(); down += 2) {
    const bool is_biased = !(species.hops[down].expression == species.hops[down + 1].expression);
    if (is_biased && lattice.boundary[down / 2] != Boundary::periodic) return true;
  }
  return false;
}

}  // namespace

std::vector<bool> species_within_reach(std::vector<bool> present, const Model& model) {
  const std::vector<Reaction> outside = lasting_outside_changes(model);
  while (true) {
    const std::vector<bool> viable = viable_species(present, model);
    present = reachable_species(viable, outside, can_fire);
    if (present == viable) return present;
  }
}

bool is_made(std::size_t species, const Model& model) {
  const auto makes = [&](const Reaction& reaction) {
    return reaction.change(species) > 0 && !never_fires(reaction.law);
  };
  return std::ranges::any_of(model.reactions, makes) || std::ranges::any_of(lasting_outside_changes(model), makes);
}

bool reproduces(std::size_t species, const Model& model) {
  // It is made, but not from the raw materials alone: the species that nothing makes.
  std::vector<bool> present(model.species.size());
  for (std::size_t a = 0; a < present.size(); ++a) present[a] = !is_made(a, model);
  if (present[species] || species_within_reach(present, model)[species]) return false;
  return std::ranges::any_of(model.reactions,
                             [&](const Reaction& reaction) { return acts_in(species, reaction, model); });
}

bool only_accumulates(std::size_t species, const Model& model) {
  if (model.lattice.capacity || model.lattice.has(Boundary::absorbing) || !is_made(species, model)) return false;
  const auto acts = [&](const Reaction& reaction) { return acts_in(species, reaction, model); };
  return std::ranges::none_of(model.reactions, acts) && std::ranges::none_of(lasting_outside_changes(model), acts);
}

bool is_uniform_on_average(const Model& model) {
  const auto is_even = [&](const ScheduledEvent& event) { return acts_evenly(event, model); };
  if (!ModelTraits(model).is_uniform() || !std::ranges::all_of(model.events, is_even)) return false;
  const auto fills_lattice = [&](const Placement& placement) { return covers_lattice_evenly(placement, model); };
  return std::ranges::all_of(model.species, [&](const Species& species) {
    const bool leaks = species.hop > 0 && model.lattice.has(Boundary::absorbing);
    return !leaks && !drifts_to_a_wall(species, model.lattice) && std::ranges::all_of(species.initial, fills_lattice);
  });
}

bool has_density_map(const Model& model) {
  return model.lattice.sites() > 1 && !is_uniform_on_average(model) &&
         !ModelTraits(model).uses_only(even_features | Features{Feature::stopping});
}

}  // namespace popfield::measure
