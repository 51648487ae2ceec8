#include "analysis/measure/epidemics/contagion.hpp"

#include <algorithm>
#include <functional>

namespace popfield::measure {
namespace {

using Steps = std::vector<ReactionStep>;

bool is_reverse(const ReactionStep& one, const ReactionStep& other) {
  return std::ranges::equal(one.change, other.change, {}, {}, std::negate());
}

/// Makes more of the species than it uses particles, as `I -> I + V` and `I -> 20 V` do.
bool releases(const ReactionStep& step, std::size_t species) {
  return step.change[species] > -step.change_of(step.lost);
}

/// Every way in which a step can be read as the turning of one particle by others.
std::vector<Infection> contacts_in(const Steps& steps) {
  std::vector<Infection> contacts;
  for (std::size_t index = 0; index < steps.size(); ++index) {
    const ReactionStep& step = steps[index];
    for (const std::size_t target : step.lost) {
      // With no other agent, the agent is used up, as a virion is.
      SpeciesSet agents = step.agents.empty() ? step.lost : step.agents;
      agents.erase(target);
      if (step.change[target] == -1 && !agents.empty()) contacts.push_back({index, target, 0, agents});
    }
  }
  return contacts;
}

/// What each species becomes or releases without meeting another.
SpeciesGraph course_of(const Steps& steps, std::size_t species) {
  SpeciesGraph course(species);
  for (const ReactionStep& step : steps) {
    if (step.is_spontaneous() || step.lost.empty()) course.link(step.parents(), step.gained);
  }
  return course;
}

/// An agent that is used up must be made in numbers. Otherwise an enzyme that binds and lets go would pass for one.
bool is_amplified(const Infection& contact, const SpeciesSet& descendants, const Steps& steps) {
  if (!steps[contact.step].agents.empty()) return true;
  return std::ranges::any_of(steps, [&](const ReactionStep& step) {
    return overlap(step.parents(), descendants) &&
           std::ranges::any_of(contact.agents, [&](std::size_t agent) { return releases(step, agent); });
  });
}

/// The contacts that make exactly one particle that leads back to their agents, through vectors too.
std::vector<Infection> infections_in(const Steps& steps, std::size_t species) {
  const std::vector<Infection> contacts = contacts_in(steps);
  SpeciesGraph passage = course_of(steps, species);
  for (const Infection& contact : contacts) passage.link(contact.agents, steps[contact.step].gained);
  std::vector<Infection> infections;
  for (Infection contact : contacts) {
    const ReactionStep& step = steps[contact.step];
    SpeciesSet products = passage.before(contact.agents, {contact.susceptible});
    std::erase_if(products, [&](std::size_t a) { return !step.gained.contains(a); });
    if (step.change_of(products) != 1) continue;
    contact.product = *products.begin();
    if (is_amplified(contact, passage.after(products, {contact.susceptible}), steps)) infections.push_back(contact);
  }
  // A catalyst that nothing makes or removes, such as a fixed number of vectors, is not infected.
  const auto is_fixed = [&](std::size_t a) {
    return std::ranges::all_of(steps, [&](const ReactionStep& step) { return step.change[a] == 0; });
  };
  for (Infection& infection : infections) std::erase_if(infection.agents, is_fixed);
  return infections;
}

SpeciesSet agents_of(const std::vector<Infection>& infections) {
  SpeciesSet agents;
  for (const Infection& infection : infections) agents.insert(infection.agents.begin(), infection.agents.end());
  return agents;
}

/// What one converts converts in its turn, as predators, prey and free space do, or voters.
bool is_food_chain(const std::vector<Infection>& infections) {
  const SpeciesSet agents = agents_of(infections);
  return std::ranges::any_of(infections, [&](const Infection& one) { return agents.contains(one.susceptible); });
}

/// An infection starts from a single case and does not run backwards. Chemical autocatalysis fails one or the other.
bool has_plain_infection(const Contagion& contagion) {
  return std::ranges::any_of(contagion.infections, [&](const Infection& infection) {
    const ReactionStep& forward = contagion.steps[infection.step];
    return forward.acts_singly && std::ranges::none_of(contagion.steps, [&](const ReactionStep& step) {
             return !step.acts_singly && is_reverse(step, forward);
           });
  });
}

bool has_recovery(const Contagion& contagion) {
  return std::ranges::any_of(contagion.steps, [&](const ReactionStep& step) {
    return step.acts_singly && overlap(step.lost, contagion.hosts) && step.change_of(contagion.hosts) < 0;
  });
}

void assign_roles(std::size_t species, Contagion& contagion) {
  // A second contact that hastens a latent case makes no new one.
  SpeciesSet products;
  for (const Infection& infection : contagion.infections) products.insert(infection.product);
  std::erase_if(contagion.infections, [&](const Infection& one) { return products.contains(one.susceptible); });
  for (const Infection& infection : contagion.infections) contagion.susceptible.insert(infection.susceptible);

  const SpeciesSet agents = agents_of(contagion.infections);
  contagion.infected = course_of(contagion.steps, species).before(agents, contagion.susceptible);
  contagion.infected.insert(products.begin(), products.end());
  SpeciesSet pathogens;
  for (const ReactionStep& step : contagion.steps) {
    if (!overlap(step.parents(), contagion.infected)) continue;
    for (const std::size_t a : step.gained) {
      if (!contagion.infected.contains(a) || products.contains(a) || !releases(step, a)) continue;
      pathogens.insert(a);
      contagion.infectious.insert(step.parents().begin(), step.parents().end());
    }
  }
  contagion.hosts = contagion.infected;
  std::erase_if(contagion.hosts, [&](std::size_t a) { return pathogens.contains(a); });
  contagion.infectious.insert(agents.begin(), agents.end());
  std::erase_if(contagion.infectious, [&](std::size_t a) { return !contagion.hosts.contains(a); });
}

/// Whether the infected increase among themselves, with no need of susceptibles.
bool infected_breed(const Contagion& contagion, std::size_t species) {
  const SpeciesGraph course = course_of(contagion.steps, species);
  for (std::size_t index = 0; index < contagion.steps.size(); ++index) {
    const ReactionStep& step = contagion.steps[index];
    if (contagion.is_infection(index) || step.change_of(contagion.infected) <= 0) continue;
    SpeciesSet parents = step.lost;
    parents.insert(step.agents.begin(), step.agents.end());
    std::erase_if(parents, [&](std::size_t a) { return !contagion.infected.contains(a); });
    if (overlap(course.after(step.gained, contagion.susceptible), parents)) return true;
  }
  return false;
}

/// What each particle can be turned into.
SpeciesGraph descent_of(const Steps& steps, std::size_t species) {
  SpeciesGraph descent(species);
  for (const ReactionStep& step : steps) descent.link(step.lost, step.gained);
  return descent;
}

/// Prey breed, and their predators bear no prey. In a population of hosts the infected have offspring too.
bool susceptibles_are_prey(const Contagion& contagion) {
  SpeciesSet parents;
  for (const ReactionStep& step : contagion.steps) {
    if (overlap(step.gained, contagion.at_risk) && step.change_of(contagion.at_risk) > 0 &&
        !overlap(step.lost, contagion.infected)) {
      parents.insert(step.parents().begin(), step.parents().end());
    }
  }
  return overlap(parents, contagion.susceptible) && !overlap(parents, contagion.infected);
}

/// Consumers that live on a supply and only ever vanish. Cases would recover, or pass through stages.
bool is_chemostat(const Contagion& contagion) {
  return std::ranges::none_of(contagion.steps, [&](const ReactionStep& step) {
    return overlap(step.lost, contagion.hosts) && !step.gained.empty();
  });
}

void judge_supply(std::size_t species, Contagion& contagion) {
  const SpeciesGraph descent = descent_of(contagion.steps, species);
  contagion.at_risk = descent.before(contagion.susceptible);
  SpeciesSet born;
  for (const ReactionStep& step : contagion.steps) {
    // It is endless if it uses nothing up, or multiplies what can come back to it.
    const SpeciesSet returning = descent.before(step.lost);
    if (step.lost.empty() || step.change_of(returning) > 0) born.insert(step.gained.begin(), step.gained.end());
  }
  const SpeciesSet renewed = descent.after(born);

  SpeciesGraph endless = course_of(contagion.steps, species);
  for (Infection& infection : contagion.infections) {
    infection.is_limited =
        !renewed.contains(infection.susceptible) && !descent.after({infection.product}).contains(infection.susceptible);
    if (!infection.is_limited) endless.link(infection.agents, {infection.product});
  }
  contagion.burns_out = std::ranges::none_of(contagion.infections, [&](const Infection& infection) {
    return !infection.is_limited &&
           overlap(endless.after({infection.product}, contagion.susceptible), infection.agents);
  });
  if (std::ranges::none_of(contagion.infections, &Infection::is_limited)) contagion.burns_out = false;

  for (std::size_t index = 0; index < contagion.steps.size(); ++index) {
    const ReactionStep& step = contagion.steps[index];
    if (contagion.is_infection(index) || step.change_of(contagion.infected) <= 0) continue;
    if (step.lost.empty() && overlap(step.agents, contagion.infected)) continue;
    if (overlap(step.lost, contagion.infected)) continue;
    contagion.has_imports = true;
    const bool uses_up = std::ranges::any_of(
        step.lost, [&](std::size_t a) { return !renewed.contains(a) && !descent.after(step.gained).contains(a); });
    if (!uses_up) contagion.burns_out = false;
  }
}

bool every_case_ends(const Contagion& contagion, std::size_t species) {
  SpeciesGraph stages(species);
  SpeciesSet last_stages;
  for (const ReactionStep& step : contagion.steps) {
    if (!step.is_spontaneous()) continue;
    stages.link(step.lost, step.gained);
    if (!overlap(step.gained, contagion.infected)) last_stages.insert(*step.lost.begin());
  }
  return std::ranges::includes(stages.before(last_stages, contagion.susceptible), contagion.infected);
}

}  // namespace

bool Contagion::is_infection(std::size_t step) const {
  return std::ranges::any_of(infections, [&](const Infection& infection) { return infection.step == step; });
}

std::optional<Contagion> find_contagion(const Model& model) {
  const std::size_t species = model.species.size();
  Contagion contagion;
  contagion.steps = reaction_steps(model);
  contagion.infections = infections_in(contagion.steps, species);
  if (is_food_chain(contagion.infections)) return std::nullopt;
  assign_roles(species, contagion);
  if (!has_plain_infection(contagion) || !has_recovery(contagion) || infected_breed(contagion, species)) {
    return std::nullopt;
  }
  judge_supply(species, contagion);
  contagion.clears = every_case_ends(contagion, species);
  // A gene that its own product switches on has the reactions of an endemic infection by a free pathogen.
  const bool has_pathogens = contagion.hosts != contagion.infected;
  if (!contagion.burns_out && (has_pathogens || susceptibles_are_prey(contagion) || is_chemostat(contagion)))
    return std::nullopt;
  return contagion;
}

}  // namespace popfield::measure
