#include "analysis/theory/delays/stable_state.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/theory/delays/roots.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::theory {
namespace {

using Json = nlohmann::ordered_json;

constexpr std::size_t most_predicted_crosses = 8;

void add_delay_roots(const DelayRoots& roots, Sections& out) {
  Json& section = out.json["mean_field"];
  section["stability"] = stability_name(roots.stability);
  if (roots.stability == Stability::unstable) {
    out.warnings.emplace_back("The fixed point is unstable, so a run does not stay at the mean-field densities.");
  }
  if (!roots.leading) {
    out.notes.emplace_back("No omega or gamma: the leading root of the characteristic equation was not found.");
    return;
  }
  if (roots.stability == Stability::stable) section["relaxation_rate"] = -roots.leading->real();
  const Complex pole = roots.leading->imag() > 0 ? *roots.leading : roots.oscillation.value_or(*roots.leading);
  if (pole.imag() > 0) {
    section["omega"] = pole.imag();
  } else {
    out.notes.emplace_back(
        "No omega: no root was found that turns faster than it decays. gamma is that of the leading root.");
  }
  section["gamma"] = roots.stability == Stability::neutral && pole == *roots.leading ? 0 : -pole.real();
}

std::optional<StableState> add_delayed_fixed_point(const Model& model, Sections& out) {
  const Model stationary = with_stationary_completions(model);
  const Support inert = Network(stationary).inert_products();
  const Network whole(stationary, inert);
  const Support present = whole.closure(support_of(whole.initial));
  if (std::ranges::count(present, true) == 0) {
    out.notes.emplace_back("No mean_field or spectrum: the model starts with no particle that can react.");
    return std::nullopt;
  }
  const Network active = whole.restricted_to(present);
  const auto point = follow_flow(active, find_fixed_points(active)).point;
  if (!point || point->in_continuum) {
    out.notes.emplace_back("No mean_field or spectrum: the initial state leads to no isolated fixed point.");
    return std::nullopt;
  }
  StableState state{present, LinearResponse(DelayNetwork(model, inert, present), point->density)};
  Json& section = out.json["mean_field"];
  section["density"] = by_species(model, padded(present, point->density));
  for (std::size_t a = 0; a < inert.size(); ++a) {
    if (!inert[a]) continue;
    section["density"].erase(whole.names[a]);
    out.notes.push_back(
        fmt::format("{} only accumulates and acts on nothing, so the fixed point leaves it out.", whole.names[a]));
  }
  const auto& completions = state.response.network().completions;
  for (std::size_t e = 0; e < completions.size(); ++e)
    section["chi"][active.names[completions[e].species]] = state.response.chi(e);
  out.notes.emplace_back(
      "Mean field is the fixed point of the delay equations that the mean initial densities flow to when each delay is "
      "replaced by its stationary rate of completion.");
  const auto roots = find_delay_roots(state.response);
  if (!roots) {
    out.notes.emplace_back("No stability or spectrum: the rates are too fast beside the delays to count the roots.");
    return std::nullopt;
  }
  add_delay_roots(*roots, out);
  if (roots->stability == Stability::stable) return state;
  out.notes.emplace_back("No spectrum: it needs a stable fixed point.");
  return std::nullopt;
}

std::optional<StableState> undelayed_stable_state(const Model& model, Sections& out) {
  const Json section = out.json.value("mean_field", Json::object());
  if (model.lattice.capacity || model.has_noisy_rates()) {
    out.notes.emplace_back("No spectrum: it needs constant rates and no capacity.");
    return std::nullopt;
  }
  if (section.value("stability", "") != "stable" || section.contains("turing")) {
    out.notes.emplace_back("No spectrum: it needs a stable fixed point.");
    return std::nullopt;
  }
  Support counters;
  Vector density;
  for (const Species& species : model.species) {
    counters.push_back(std::ranges::count(out.counters, species.name) > 0);
    density.push_back(counters.back() ? 0 : section.at("density").value(species.name, 0.0));
  }
  const Network whole(model, counters);
  Support present = support_of(density);
  for (std::size_t a = 0; a < present.size(); ++a) present[a] = present[a] || whole.initial[a] > 0;
  present = whole.closure(present);
  return StableState{present, LinearResponse(DelayNetwork(model, counters, present), entries_in(present, density))};
}

}  // namespace

std::optional<StableState> find_stable_state(const Model& model, Sections& out) {
  if (model.has_delays() && delay_obstacle(model)) return std::nullopt;
  auto state = model.has_delays() ? add_delayed_fixed_point(model, out) : undelayed_stable_state(model, out);
  if (!state || std::ranges::count(support_of(state->response.density()), true) > 0) return state;
  out.notes.emplace_back("No spectrum: the fixed point is empty.");
  return std::nullopt;
}

Json describe_spectrum(const StableState& state, const Vector& omega) {
  const auto& names = state.response.network().instant.names;
  Json json{{"omega", omega}, {"power", Json::object()}};
  for (const double frequency : omega) {
    const ComplexMatrix spectrum = state.response.spectrum(frequency);
    for (std::size_t a = 0; a < names.size(); ++a) {
      json["power"][names[a]].push_back(spectrum(a, a).real());
      for (std::size_t b = a + 1; b < names.size() && names.size() <= most_predicted_crosses; ++b) {
        Json& cross = json["cross"][names[a] + "," + names[b]];
        cross["real"].push_back(spectrum(a, b).real());
        cross["imaginary"].push_back(frequency == 0 ? 0 : spectrum(a, b).imag());
      }
    }
  }
  return json;
}

}  // namespace popfield::theory
