#include "analysis/measure/epidemics/epidemic_roles.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/epidemics/contagion.hpp"
#include "analysis/measure/epidemics/reaction_steps.hpp"
#include "analysis/measure/setting/outside_changes.hpp"
#include "analysis/theory/numerics/linear_algebra.hpp"

namespace popfield::measure {
namespace {

std::vector<std::size_t> shared_species(const SpeciesSet& one, const SpeciesSet& other) {
  std::vector<std::size_t> shared;
  for (const std::size_t a : one) {
    if (other.contains(a)) shared.push_back(a);
  }
  return shared;
}

/// The susceptibles and cases that one individual can be in turn. A shared counter or grave joins no two populations.
std::vector<SpeciesSet> populations_of(const Contagion& contagion, std::size_t species) {
  SpeciesSet members = contagion.at_risk;
  members.insert(contagion.hosts.begin(), contagion.hosts.end());
  SpeciesSet others;
  for (std::size_t a = 0; a < species; ++a) {
    const bool is_pathogen = contagion.infected.contains(a) && !contagion.hosts.contains(a);
    if (!members.contains(a) || is_pathogen) others.insert(a);
  }
  SpeciesGraph kin(species);
  for (const ReactionStep& step : contagion.steps) {
    kin.link(step.lost, step.gained);
    kin.link(step.gained, step.lost);
  }
  std::vector<SpeciesSet> populations;
  for (const Infection& infection : contagion.infections) {
    if (contagion.burns_out && !infection.is_limited) continue;
    const SpeciesSet population = kin.after({infection.susceptible}, others);
    if (std::ranges::count(populations, population) == 0) populations.push_back(population);
  }
  return populations;
}

/// What each event at a listed time does to one particle, by species.
std::vector<std::vector<int>> changes_at_listed_times(const Model& model) {
  std::vector<std::vector<int>> changes;
  for (const Reaction& reaction : passing_outside_changes(model)) {
    changes.emplace_back();
    for (std::size_t a = 0; a < model.species.size(); ++a) changes.back().push_back(reaction.change(a));
  }
  return changes;
}

bool events_bring_cases(const Contagion& contagion, const Model& model) {
  return std::ranges::any_of(changes_at_listed_times(model), [&](const std::vector<int>& change) {
    int cases = 0;
    for (const std::size_t a : contagion.hosts) cases += change[a];
    return cases > 0;
  });
}

/// Solves weights . change = 1 for each infection in the population, and 0 for all else that can happen.
std::optional<std::vector<double>> infection_weights(const Contagion& contagion, const SpeciesSet& population,
                                                     const Model& model) {
  std::vector<std::vector<int>> changes;
  for (const ReactionStep& step : contagion.steps) changes.push_back(step.change);
  for (const std::vector<int>& change : changes_at_walls(model)) changes.push_back(change);
  for (const std::vector<int>& change : changes_at_listed_times(model)) changes.push_back(change);
  const auto species = static_cast<Eigen::Index>(model.species.size());
  theory::Matrix equations = theory::zero_matrix(changes.size(), model.species.size() + 1);
  for (Eigen::Index row = 0; row < equations.rows(); ++row) {
    for (Eigen::Index a = 0; a < species; ++a) equations(row, a) = changes[row][a];
  }
  for (const Infection& infection : contagion.infections) {
    if (population.contains(infection.susceptible)) equations(static_cast<Eigen::Index>(infection.step), species) = -1;
  }
  for (std::vector<double> weights : theory::null_space(equations)) {
    const double scale = weights.back();
    if (std::abs(scale) < 1e-9) continue;
    weights.pop_back();
    for (double& weight : weights) weight /= scale;
    return weights;
  }
  return std::nullopt;
}

std::variant<std::vector<CaseCount>, NoFinalSize> count_cases(const Contagion& contagion,
                                                              const std::vector<SpeciesSet>& populations,
                                                              const Model& model) {
  if (contagion.has_imports || events_bring_cases(contagion, model)) return NoFinalSize::imported;
  if (!contagion.burns_out) return NoFinalSize::renewed;
  std::vector<CaseCount> counts;
  for (const SpeciesSet& population : populations) {
    const std::optional<std::vector<double>> weights = infection_weights(contagion, population, model);
    if (!weights) return NoFinalSize::uncounted;
    counts.push_back(
        {shared_species(contagion.susceptible, population), shared_species(contagion.hosts, population), *weights});
  }
  return counts;
}

}  // namespace

std::optional<EpidemicRoles> recognise_epidemic(const Model& model) {
  const std::optional<Contagion> contagion = find_contagion(model);
  if (!contagion) return std::nullopt;
  const std::vector<SpeciesSet> populations = populations_of(*contagion, model.species.size());
  SpeciesSet followed;
  for (const SpeciesSet& population : populations) followed.insert(population.begin(), population.end());
  return EpidemicRoles{.susceptible = shared_species(contagion->susceptible, followed),
                       .at_risk = shared_species(contagion->at_risk, followed),
                       .infectious = shared_species(contagion->infectious, followed),
                       .infected = {contagion->infected.begin(), contagion->infected.end()},
                       .closed = contagion->burns_out && contagion->clears,
                       .cases = count_cases(*contagion, populations, model)};
}

bool is_outbreak(const Model& model) {
  const auto roles = recognise_epidemic(model);
  return roles && roles->closed;
}

}  // namespace popfield::measure
