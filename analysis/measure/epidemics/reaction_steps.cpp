#include "analysis/measure/epidemics/reaction_steps.hpp"

#include <algorithm>
#include <map>
#include <string>
#include <variant>

#include "analysis/measure/setting/outside_changes.hpp"
#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/traits.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::measure {
namespace {

double value_with(const Formula& formula, std::vector<double> densities, const SpeciesSet& group, double density) {
  for (const std::size_t a : group) densities[a] = density;
  return formula(densities);
}

/// The species that a propensity names, besides those `lost`, if it vanishes without them, as beta*S*I does.
SpeciesSet agents_in_propensity(const Formula& formula, const SpeciesSet& lost, std::size_t species) {
  const auto vanishes_without = [&](const SpeciesSet& absent) {
    return std::ranges::none_of(std::vector{1e-6, 0.1, 1.0, 1e6}, [&](double density) {
      return value_with(formula, std::vector<double>(species, density), absent, 0) > 0;
    });
  };
  SpeciesSet agents;
  for (std::size_t a = 0; a < species; ++a) {
    if (!lost.contains(a) && formula.uses(a)) agents.insert(a);
  }
  if (!vanishes_without(agents)) return {};
  // Such as R in beta*S*I/(S + I + R).
  for (const std::size_t bystander : SpeciesSet(agents)) {
    agents.erase(bystander);
    if (!vanishes_without(agents)) agents.insert(bystander);
  }
  return agents;
}

/// As a function of the species alone: all else that it names stands at some value at which it is switched on.
Formula at_some_place_and_time(const VaryingRate& law, const Model& model) {
  const std::vector<std::string> species = model.species_names();
  const auto with_others_at = [&](double sample) {
    std::map<std::string, Expression> others;
    for (const std::string& name : law.expression.names()) {
      if (std::ranges::count(species, name) == 0) others.emplace(name, Expression::constant(sample));
    }
    return Formula(law.expression.substituted(others), species);
  };
  for (const double sample : {0.37, 0.0, 3.7, 37.0, 370.0}) {
    if (with_others_at(sample)(std::vector<double>(species.size(), 1)) > 0) return with_others_at(sample);
  }
  return with_others_at(1);
}

void read_propensity(const Formula& formula, const Model& model, ReactionStep& step) {
  if (step.agents.empty()) step.agents = agents_in_propensity(formula, step.lost, model.species.size());
  // Doubling rare agents doubles a flux of first order in them, and quadruples one of second order.
  constexpr double rare = 1e-6;
  const std::vector<double> others(model.species.size(), 1);
  if (value_with(formula, others, step.agents, 2 * rare) > 3 * value_with(formula, others, step.agents, rare)) {
    step.acts_singly = false;
  }
}

ReactionStep step_of(const Reaction& reaction, const Model& model) {
  ReactionStep step;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    const int change = reaction.change(a);
    step.change.push_back(change);
    if (change < 0) step.lost.insert(a);
    if (change > 0) step.gained.insert(a);
    if (change >= 0 && reaction.reactants[a] > 0) step.agents.insert(a);
    if (reaction.reactants[a] > 1) step.acts_singly = false;
  }
  const auto read_formula = [&](const PropensityFormula& law) {
    read_propensity(Formula(law.expression, model.species_names()), model, step);
  };
  const auto read_varying = [&](const VaryingRate& law) {
    if (!Variables(model).dependence_of(law.expression).on_counts) return;
    read_propensity(at_some_place_and_time(law, model), model, step);
  };
  std::visit(
      Overloaded{read_formula, read_varying, [](const ConstantRate&) {}, [](const NoisyRate&) {}, [](const Delay&) {}},
      reaction.law);
  return step;
}

std::vector<Reaction> lasting_reactions(const Model& model) {
  std::vector<Reaction> reactions = model.reactions;
  for (const Reaction& change : lasting_outside_changes(model)) reactions.push_back(change);
  return reactions;
}

std::vector<bool> species_that_occur(const Model& model) {
  std::vector<bool> present;
  const auto has_profile = [](const Placement& placement) { return placement.profile.has_value(); };
  for (std::size_t a = 0; a < model.species.size(); ++a)
    present.push_back(model.initial_density(a) > 0 || std::ranges::any_of(model.species[a].initial, has_profile));
  std::vector<Reaction> reactions = lasting_reactions(model);
  for (const Reaction& change : passing_outside_changes(model)) reactions.push_back(change);
  return reachable_species(present, reactions, can_fire);
}

}  // namespace

bool overlap(const SpeciesSet& one, const SpeciesSet& other) {
  return std::ranges::any_of(one, [&](std::size_t a) { return other.contains(a); });
}

int ReactionStep::change_of(const SpeciesSet& group) const {
  int sum = 0;
  for (const std::size_t a : group) sum += change[a];
  return sum;
}

std::vector<ReactionStep> reaction_steps(const Model& model) {
  const std::vector<bool> occurs = species_that_occur(model);
  std::vector<ReactionStep> steps;
  for (const Reaction& reaction : lasting_reactions(model)) {
    if (can_fire(reaction, occurs) && reaction.reactants != reaction.products) {
      steps.push_back(step_of(reaction, model));
    }
  }
  return steps;
}

std::vector<std::vector<int>> changes_at_walls(const Model& model) {
  std::vector<std::vector<int>> changes;
  if (ModelTraits(model).is_closed()) return changes;
  const std::vector<bool> occurs = species_that_occur(model);
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (occurs[a] && model.species[a].hop > 0) changes.emplace_back(model.species.size())[a] = -1;
  }
  for (const Reaction& reaction : model.reactions) {
    // Beyond the wall there is room, but no partner.
    if (!reaction.pair || reaction.pair->partner || !can_fire(reaction, occurs)) continue;
    changes.push_back(reaction.pair->actor_products);
    --changes.back()[reaction.pair->actor];
  }
  return changes;
}

void SpeciesGraph::link(const SpeciesSet& from, const SpeciesSet& to) {
  for (const std::size_t a : from) next_[a].insert(to.begin(), to.end());
}

SpeciesSet SpeciesGraph::after(const SpeciesSet& start, const SpeciesSet& barred) const {
  SpeciesSet reached = start;
  std::vector<std::size_t> open(start.begin(), start.end());
  while (!open.empty()) {
    const std::size_t here = open.back();
    open.pop_back();
    for (const std::size_t there : next_[here]) {
      if (barred.contains(there) || reached.contains(there)) continue;
      reached.insert(there);
      open.push_back(there);
    }
  }
  return reached;
}

SpeciesSet SpeciesGraph::before(const SpeciesSet& end, const SpeciesSet& barred) const {
  SpeciesGraph reversed(next_.size());
  for (std::size_t a = 0; a < next_.size(); ++a) reversed.link(next_[a], {a});
  return reversed.after(end, barred);
}

}  // namespace popfield::measure
