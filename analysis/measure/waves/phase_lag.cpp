#include "analysis/measure/waves/phase_lag.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Of the top of a species' spectrum. With less, omega lies in the tail of another line.
constexpr double least_power_in_line = 0.1;

/// By one reaction, or by two in a row, as through a pregnant or a juvenile stage.
bool multiplies(const std::vector<Reaction>& reactions, std::size_t species) {
  for (const Reaction& first : reactions) {
    if (first.reactants[species] == 0) continue;
    if (first.change(species) > 0) return true;
    for (const Reaction& second : reactions) {
      if (second.order() != 1 || first.change(species) + second.change(species) <= 0) continue;
      const auto stage = static_cast<std::size_t>(std::ranges::find(second.reactants, 1) - second.reactants.begin());
      if (first.change(stage) > 0) return true;
    }
  }
  return false;
}

/// Where they meet, the consumer can only gain and the resource only lose, in one reaction or in several.
bool feeds_on(const std::vector<Reaction>& reactions, std::size_t consumer, std::size_t resource) {
  bool gains = false;
  bool uses_up = false;
  for (const Reaction& reaction : reactions) {
    if (reaction.reactants[consumer] == 0 || reaction.reactants[resource] == 0) continue;
    if (reaction.change(consumer) < 0 || reaction.change(resource) > 0) return false;
    if (reaction.change(consumer) > 0) gains = true;
    if (reaction.change(resource) < 0) uses_up = true;
  }
  return gains && uses_up;
}

bool has_line_at(const Spectrum& spectrum, std::size_t channel, double omega) {
  const auto found = std::ranges::find(spectrum.powers, channel, &PowerSpectrum::channel);
  POPFIELD_EXPECTS(found != spectrum.powers.end());
  const auto nearest = std::ranges::min_element(spectrum.omega, {}, [&](double one) { return std::abs(one - omega); });
  const double top = std::ranges::max(found->power, {}, &Estimate::value).value;
  return found->power[nearest - spectrum.omega.begin()].value >= least_power_in_line * top;
}

}  // namespace

std::vector<Feeding> feedings_of(const Model& model) {
  std::vector<Reaction> reactions = model.reactions;
  std::erase_if(reactions, [](const Reaction& reaction) { return never_fires(reaction.law); });
  std::vector<Feeding> feedings;
  for (std::size_t consumer = 0; consumer < model.species.size(); ++consumer) {
    for (std::size_t resource = 0; resource < model.species.size(); ++resource) {
      if (consumer == resource || !feeds_on(reactions, consumer, resource)) continue;
      feedings.push_back({consumer, resource, multiplies(reactions, resource)});
    }
  }
  if (std::ranges::any_of(feedings, &Feeding::is_predation)) {
    std::erase_if(feedings, [](const Feeding& feeding) { return !feeding.is_predation; });
  }
  return feedings;
}

std::variant<std::vector<PhaseLag>, NoPhaseLag> phase_lags_in(const Spectrum& spectrum, double omega,
                                                              const std::vector<std::size_t>& species,
                                                              const Model& model) {
  std::vector<PhaseLag> lags;
  NoPhaseLag reason = NoPhaseLag::no_pair;
  for (const Feeding& pair : feedings_of(model)) {
    for (const CrossSpectrum& cross : spectrum.crosses) {
      if (std::minmax(pair.consumer, pair.resource) != std::minmax(species[cross.first], species[cross.second]))
        continue;
      if (!has_line_at(spectrum, cross.first, omega) && !has_line_at(spectrum, cross.second, omega)) continue;
      if (!cross.lag) {
        reason = NoPhaseLag::too_noisy;
        continue;
      }
      const double sign = species[cross.first] == pair.consumer ? 1 : -1;
      lags.push_back({{sign * cross.lag->value, cross.lag->error}, pair});
    }
  }
  if (lags.empty()) return reason;
  std::ranges::sort(lags, {}, [](const PhaseLag& one) { return one.lag.error; });
  return lags;
}

}  // namespace popfield::measure
