#include "analysis/report/topics/stationary/quantities.hpp"

#include <variant>

namespace popfield::report {

std::optional<measure::Shift> ComparedQuantity::shift() const {
  if (!measured || !predicted.mean_field || other_branch) return std::nullopt;
  return measure::judge_shift(*measured, *predicted.mean_field, predicted.one_loop);
}

std::optional<measure::Estimate> ComparedQuantity::plain_shift() const {
  if (!plain || !predicted.mean_field || other_branch) return std::nullopt;
  return measure::Estimate{plain->value - *predicted.mean_field, plain->error};
}

std::vector<ComparedQuantity> compared_quantities(const Findings& found) {
  const measure::PoleMeasurement& pole = found.stationary.pole;
  const PredictedPole predicted = found.other_state ? PredictedPole() : predicted_pole(found.state_theory());
  ComparedQuantity omega{{"omega"}, predicted.omega, pole.omega};
  ComparedQuantity gamma{{"gamma"}, predicted.gamma, pole.gamma};
  ComparedQuantity diffusivity{{"D"}, predicted.diffusivity, pole.diffusivity};
  const measure::SlowPole* slow = reported_slow_pole(found);
  if (slow != nullptr && slow->controlled && slow->plain) {
    if (omega.measured) omega.plain = slow->plain->omega;
    if (gamma.measured) gamma.plain = slow->plain->gamma;
    if (diffusivity.measured) diffusivity.plain = slow->plain->diffusivity;
  }

  std::vector quantities{omega, gamma};
  if (!found.model().lattice.well_mixed()) quantities.push_back(diffusivity);
  const std::optional<measure::OtherBranch> branch = measure::other_branch(pole, found.model(), found.theory);
  for (ComparedQuantity& rate : quantities) rate.other_branch = branch;
  std::erase_if(quantities,
                [](const ComparedQuantity& rate) { return !rate.measured && !rate.predicted.is_predicted(); });
  for (std::size_t a = 0; a < found.species(); ++a) {
    PredictedRow density = predicted_density(found.state_theory(), a);
    if (found.other_state) density = {density.label};
    if (!found.stationary.density[a] && !density.is_predicted()) continue;
    quantities.push_back({{"density", found.name(a)}, density, found.stationary.density[a]});
  }
  return quantities;
}

const measure::SlowPole* reported_slow_pole(const Findings& found) {
  const measure::StationaryState& state = found.stationary;
  if (!state.slow_modes || !state.pole.fit) return nullptr;  // An aliased pole is withheld, and then has no fit.
  return std::get_if<measure::SlowPole>(&*state.slow_modes);
}

Index modes_used(const measure::SlowPole& pole) {
  Index modes = 0;
  for (const measure::SlowShell& shell : pole.shells) modes += shell.modes;
  return modes;
}

}  // namespace popfield::report
