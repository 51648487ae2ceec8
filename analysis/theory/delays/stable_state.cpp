#include "analysis/theory/delays/stable_state.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <string>

#include "analysis/theory/delays/completion_rates.hpp"
#include "analysis/theory/delays/roots.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/scope.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

/// It is that of the totals, which no hop changes.
constexpr Features undelayed_spectrum_features =
    hops_and_walls | start_and_stop |
    Features{Feature::neighbour_reactions, Feature::kernel_reactions, Feature::propensities, Feature::count_rates,
             Feature::uneven_hops};

constexpr const char* spectrum_needs_stability = "No spectrum: it needs a stable fixed point.";

void add_delay_roots(const DelayRoots& roots, MeanField& mean_field, Remarks& remarks) {
  mean_field.stability = roots.stability;
  if (roots.stability == Stability::unstable) {
    remarks.warn("The fixed point is unstable, so a run does not stay at the mean-field densities.");
  }
  if (!roots.leading) {
    remarks.note("No omega or gamma: the leading root of the characteristic equation was not found.");
    return;
  }
  const Complex leading = *roots.leading;
  if (roots.stability == Stability::stable) mean_field.relaxation_rate = -leading.real();
  const Complex pole = leading.imag() > 0 ? leading : roots.oscillation.value_or(leading);
  if (pole.imag() > 0) {
    mean_field.omega = pole.imag();
  } else {
    remarks.aside("No omega: no root was found that turns faster than it decays. gamma is that of the leading root.");
  }
  const bool undamped = roots.stability == Stability::neutral && pole == leading;
  mean_field.gamma = undamped ? 0 : -pole.real();
}

std::optional<StableState> unless_empty(StableState state, Remarks& remarks) {
  if (std::ranges::count(support_of(state.response.density()), true) > 0) return state;
  remarks.aside("No spectrum: the fixed point is empty.");
  return std::nullopt;
}

}  // namespace

std::optional<StableState> undelayed_stable_state(const Model& model, const std::optional<MeanField>& mean_field,
                                                  Remarks& remarks) {
  if (!ModelTraits(model).uses_only(undelayed_spectrum_features)) {
    remarks.aside("No spectrum: it needs constant rates and no capacity.");
    return std::nullopt;
  }
  if (!mean_field || mean_field->stability != Stability::stable || mean_field->turing) {
    remarks.aside(spectrum_needs_stability);
    return std::nullopt;
  }
  Support counters;
  for (const std::optional<double>& entry : mean_field->density) counters.push_back(!entry);
  const Vector density = or_zero(mean_field->density);
  const Network whole(model, counters);
  const auto fires = [&](const Channel& channel) { return channel.flux(density) > 0; };
  if (!whole.reactions.empty() && largest_magnitude(density) > 0 && std::ranges::none_of(whole.reactions, fires)) {
    remarks.aside("No spectrum: nothing reacts at the fixed point.");
    return std::nullopt;
  }
  Support present(density.size());
  for (std::size_t a = 0; a < present.size(); ++a) present[a] = density[a] > 0 || whole.initial[a] > 0;
  present = whole.closure(present);
  const LinearResponse response(DelayNetwork(model, counters, present), entries_in(present, density));
  return unless_empty({present, response}, remarks);
}

DelayedFixedPoint find_delayed_fixed_point(const Model& model, Remarks& remarks) {
  POPFIELD_EXPECTS(!delay_obstacle(model));
  const Model stationary = with_stationary_completions(model);
  const Support inert = Network(stationary).inert_products();
  const Network whole(stationary, inert);
  const Support present = whole.closure(support_of(whole.initial));
  if (std::ranges::count(present, true) == 0) {
    remarks.note("No mean_field or spectrum: the model starts with no particle that can react.");
    return {};
  }
  const Network active = whole.restricted_to(present);
  const std::optional<FixedPoint> point = follow_flow(active, find_fixed_points(active)).point;
  if (!point || point->in_continuum) {
    remarks.note("No mean_field or spectrum: the initial state leads to no isolated fixed point.");
    return {};
  }

  const LinearResponse response(DelayNetwork(model, inert, present), point->density);
  MeanField mean_field;
  mean_field.density = without_counters(padded(present, point->density), inert);
  for (const std::string& name : entries_in(inert, whole.names)) {
    remarks.note(fmt::format("{} only accumulates and acts on nothing, so the fixed point leaves it out.", name));
  }
  for (const Reaction& reaction : model.reactions) {
    const std::optional<Completion> completion = completion_of(reaction);
    if (!completion || !present[completion->species]) continue;
    mean_field.chi.emplace_back(completion->species, response.chi(mean_field.chi.size()));
  }
  remarks.aside(
      "Mean field is the fixed point of the delay equations that the mean initial densities flow to when each delay is "
      "replaced by its stationary rate of completion.");

  const std::optional<DelayRoots> roots = find_delay_roots(response);
  if (!roots) {
    remarks.note("No stability or spectrum: the rates are too fast beside the delays to count the roots.");
    return {mean_field, std::nullopt};
  }
  add_delay_roots(*roots, mean_field, remarks);
  if (roots->stability != Stability::stable) {
    remarks.aside(spectrum_needs_stability);
    return {mean_field, std::nullopt};
  }
  return {mean_field, unless_empty({present, response}, remarks)};
}

}  // namespace popfield::theory
