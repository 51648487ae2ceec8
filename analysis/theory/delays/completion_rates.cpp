#include "analysis/theory/delays/completion_rates.hpp"

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <variant>

#include "analysis/theory/delays/delay_network.hpp"
#include "lattice/model/base/overloaded.hpp"

namespace popfield::theory {
namespace {

Expression filled_in(const std::string& pattern, const std::map<std::string, Expression>& parts) {
  return Expression(pattern).substituted(parts);
}

/// A reaction's flux as an expression of the densities. Empty for a delay.
std::optional<Expression> flux_expression(const Model& model, const Reaction& reaction) {
  const auto with_each_reactant = [&](Expression flux, const char* pattern) {
    for (std::size_t a = 0; a < model.species.size(); ++a) {
      if (reaction.reactants[a] == 0) continue;
      flux = filled_in(pattern, {{"flux", flux},
                                 {"density", Expression(model.species[a].name)},
                                 {"count", Expression::constant(reaction.reactants[a])}});
    }
    return std::optional(flux);
  };
  const auto mass_action = [&](double rate) {
    return with_each_reactant(Expression::constant(rate), "flux * density^count");
  };
  return std::visit(Overloaded{[&](const ConstantRate& law) { return mass_action(law.rate); },
                               [&](const NoisyRate& law) { return mass_action(law.at_mean); },
                               [&](const PropensityFormula& law) {
                                 const Expression clamped = filled_in("max(0, f)", {{"f", law.expression}});
                                 return with_each_reactant(clamped, "flux * (density > 0)");
                               },
                               [](const Delay&) { return std::optional<Expression>(); },
                               [](const VaryingRate&) { return std::optional<Expression>(); }},
                    reaction.law);
}

/// Empty if nothing interrupts the species.
std::optional<Expression> hazard_expression(const Model& model, std::size_t species) {
  std::optional<Expression> losses;
  for (const Reaction& reaction : model.reactions) {
    if (never_fires(reaction.law) || reaction.change(species) >= 0) continue;
    const std::optional<Expression> flux = flux_expression(model, reaction);
    if (!flux) continue;
    losses = filled_in("losses + taken * flux", {{"losses", losses.value_or(Expression::constant(0))},
                                                 {"taken", Expression::constant(-reaction.change(species))},
                                                 {"flux", *flux}});
  }
  if (!losses) return std::nullopt;
  return filled_in("losses / density", {{"losses", *losses}, {"density", Expression(model.species[species].name)}});
}

/// The density times f/(1/chi - 1), or times its series in f where that would cancel.
PropensityFormula completion_flux(const Delay& delay, const std::string& species, const Expression& hazard) {
  std::string inverse_chi = "exp(f * mean)";
  double variance = 0;
  switch (delay.distribution) {
    case Delay::Distribution::fixed:
      break;
    case Delay::Distribution::uniform:
      if (delay.width <= 1e-5 * delay.mean) break;
      inverse_chi = "exp(f * (mean - width/2)) * f * width/(1 - exp(-f * width))";
      variance = delay.width * delay.width / 12;
      break;
    case Delay::Distribution::gamma:
    case Delay::Distribution::exponential:
      inverse_chi = "(1 + f * (mean/shape))^shape";
      variance = delay.mean * delay.mean / delay.shape;
      break;
  }
  const std::string pattern =
      "density * (f * mean < 0.00002 ? (1 - f * ((mean - variance/mean)/2))/mean : f/(" + inverse_chi + " - 1))";
  return {pattern, filled_in(pattern, {{"density", Expression(species)},
                                       {"f", hazard},
                                       {"mean", Expression::constant(delay.mean)},
                                       {"variance", Expression::constant(variance)},
                                       {"width", Expression::constant(delay.width)},
                                       {"shape", Expression::constant(delay.shape)}})};
}

}  // namespace

Model with_exponentials_as_rates(Model model) {
  for (Reaction& reaction : model.reactions) {
    const std::optional<Completion> completion = completion_of(reaction);
    if (completion && completion->delay.distribution == Delay::Distribution::exponential) {
      reaction.set_law(ConstantRate{1 / completion->delay.mean});
    }
  }
  return model;
}

Model with_stationary_completions(const Model& model) {
  Model stationary = with_exponentials_as_rates(model);
  for (Reaction& reaction : stationary.reactions) {
    const std::optional<Completion> completion = completion_of(reaction);
    if (!completion) continue;
    if (const std::optional<Expression> hazard = hazard_expression(model, completion->species)) {
      reaction.set_law(completion_flux(completion->delay, model.species[completion->species].name, *hazard));
    } else {
      reaction.set_law(ConstantRate{1 / completion->delay.mean});
    }
  }
  return stationary;
}

}  // namespace popfield::theory
