#include "analysis/measure/epidemics/epidemic_roles.hpp"

#include <algorithm>
#include <numeric>
#include <set>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

using SpeciesSet = std::set<std::size_t>;

/// A reaction that turns one particle into one of another species and changes nothing else.
struct Conversion {
  const Reaction* reaction = nullptr;
  std::size_t from = 0;
  std::size_t to = 0;
  SpeciesSet agents;  ///< The species that bring it about. Empty: it is spontaneous.
};

/// The species that a propensity names, besides `from`, if it vanishes without them, as beta*S*I does.
SpeciesSet agents_in_propensity(const PropensityFormula& law, std::size_t from, const Model& model) {
  const Formula formula(law.expression, model.species_names());
  const auto vanishes_without = [&](const SpeciesSet& absent) {
    return std::ranges::all_of(std::vector{1e-6, 0.1, 1.0, 1e6}, [&](double density) {
      std::vector<double> densities(model.species.size(), density);
      for (const std::size_t a : absent) densities[a] = 0;
      return formula(densities) == 0;
    });
  };
  SpeciesSet agents;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (a != from && formula.uses(a)) agents.insert(a);
  }
  if (!vanishes_without(agents)) return {};
  // Such as R in beta*S*I/(S + I + R).
  for (const std::size_t bystander : SpeciesSet(agents)) {
    agents.erase(bystander);
    if (!vanishes_without(agents)) agents.insert(bystander);
  }
  return agents;
}

SpeciesSet agents_in_law(const RateLaw& law, std::size_t from, const Model& model) {
  return std::visit(
      Overloaded{[&](const PropensityFormula& formula) { return agents_in_propensity(formula, from, model); },
                 [](const ConstantRate&) { return SpeciesSet(); }, [](const NoisyRate&) { return SpeciesSet(); },
                 [](const Delay&) { return SpeciesSet(); }},
      law);
}

std::optional<Conversion> as_conversion(const Reaction& reaction, const Model& model) {
  Conversion conversion;
  conversion.reaction = &reaction;
  int lost = 0;
  int gained = 0;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    const int change = reaction.change(a);
    if (change < 0) {
      conversion.from = a;
      lost -= change;
    } else if (change > 0) {
      conversion.to = a;
      gained += change;
    }
    if (change >= 0 && reaction.reactants[a] > 0) conversion.agents.insert(a);
  }
  if (lost != 1 || gained != 1) return {};
  if (conversion.agents.empty()) conversion.agents = agents_in_law(reaction.law, conversion.from, model);
  return conversion;
}

/// `targets` and the species that turn into them spontaneously, with no way through the susceptibles.
SpeciesSet with_earlier_stages(SpeciesSet targets, const std::vector<Conversion>& conversions,
                               std::size_t susceptible) {
  for (std::size_t round = 0; round < conversions.size(); ++round) {
    for (const Conversion& step : conversions) {
      if (step.agents.empty() && step.from != susceptible && targets.contains(step.to)) targets.insert(step.from);
    }
  }
  return targets;
}

int change_of(const SpeciesSet& group, const Reaction& reaction) {
  int change = 0;
  for (const std::size_t a : group) change += reaction.change(a);
  return change;
}

/// Prey that breed and are eaten would otherwise pass for susceptibles.
bool breeds(const Reaction& reaction) {
  return !never_fires(reaction.law) && reaction.order() > 0 &&
         std::accumulate(reaction.products.begin(), reaction.products.end(), 0) > reaction.order();
}

}  // namespace

std::optional<EpidemicRoles> recognise_epidemic(const Model& model) {
  if (std::ranges::any_of(model.reactions, breeds)) return {};
  std::vector<Conversion> conversions;
  for (const Reaction& reaction : model.reactions) {
    if (const auto conversion = as_conversion(reaction, model)) conversions.push_back(*conversion);
  }

  // An infection is a conversion whose product becomes one of its own agents.
  SpeciesSet susceptible;
  SpeciesSet infectious;
  std::set<const Reaction*> infections;
  for (const Conversion& conversion : conversions) {
    if (!with_earlier_stages(conversion.agents, conversions, conversion.from).contains(conversion.to)) continue;
    susceptible.insert(conversion.from);
    infectious.insert(conversion.agents.begin(), conversion.agents.end());
    infections.insert(conversion.reaction);
  }
  if (susceptible.size() != 1) return {};
  const std::size_t host = *susceptible.begin();
  const SpeciesSet infected = with_earlier_stages(infectious, conversions, host);
  const auto is_recovery = [&](const Reaction& reaction) { return change_of(infected, reaction) < 0; };
  if (std::ranges::none_of(model.reactions, is_recovery)) return {};

  const bool leaks = !ModelTraits(model).is_closed() && model.species[host].hop > 0;
  const bool closed = !leaks && std::ranges::all_of(model.reactions, [&](const Reaction& reaction) {
    return infections.contains(&reaction) || never_fires(reaction.law) ||
           (reaction.change(host) == 0 && change_of(infected, reaction) <= 0);
  });
  return EpidemicRoles{host, {infectious.begin(), infectious.end()}, {infected.begin(), infected.end()}, closed};
}

bool is_outbreak(const Model& model) {
  const auto roles = recognise_epidemic(model);
  return roles && roles->closed;
}

}  // namespace popfield::measure
