#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/theory/delays/history.hpp"
#include "analysis/theory/delays/stable_state.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::theory {
namespace {

using Json = nlohmann::ordered_json;

void add_delayed_transient(const Model& model, const TheoryOptions& options, Sections& out) {
  const Vector times = transient_times(model, options);
  if (times.empty()) {
    out.notes.emplace_back("No transient: give run.time or --times.");
    return;
  }
  for (const Species& species : model.species) {
    for (const Placement& placement : species.initial) {
      if (placement.box.sites() == model.lattice.sites() || placement.region == Placement::Region::lattice) continue;
      out.notes.emplace_back("No transient: the delay equations need a uniform initial state.");
      return;
    }
  }
  const DelayHistory history =
      solve_delay_equations(DelayNetwork(model, {}, Support(model.species.size(), true)), times);
  if (history.times.size() < times.size()) {
    out.notes.push_back(
        fmt::format("The transient leaves out {} of {} times, at which the delay equations were not resolved to {:g}; "
                    "ask for earlier --times.",
                    times.size() - history.times.size(), times.size(), most_history_error));
  }
  if (history.times.empty()) return;
  Json& section = out.json["transient"];
  section["time"] = history.times;
  for (const Vector& density : history.densities) {
    for (std::size_t a = 0; a < density.size(); ++a) section["mean_field"][model.species[a].name].push_back(density[a]);
  }
  if (history.error > 1e-6) {
    out.notes.push_back(fmt::format("The transient's numerical error is about {:.0e} of each species' largest density.",
                                    history.error));
  }
}

/// Even steps to well past the leading root, and more across a narrow peak.
Vector default_frequencies(const Json& mean_field) {
  const double omega = mean_field.value("omega", 0.0);
  const double gamma = mean_field.value("gamma", 0.0);
  const double top = omega + gamma > 0 ? 4 * (omega + gamma) : 1;
  Vector grid;
  for (int k = 0; k <= 100; ++k) grid.push_back(top * k / 100);
  for (int k = -15; k <= 15 && gamma < omega / 5; ++k) grid.push_back(omega + gamma * std::tan(0.09 * k));
  std::ranges::sort(grid);
  return grid;
}

}  // namespace

void add_delay_theory(const Model& model, const TheoryOptions& options, Sections& out) {
  if (model.has_delays()) {
    if (const auto obstacle = delay_obstacle(model)) {
      out.notes.push_back(fmt::format("No mean_field, transient or spectrum: {}.", *obstacle));
      return;
    }
    out.notes.emplace_back("No one_loop, tauber, D, front_speed or growth_rate: their theories have no delays.");
    add_delayed_transient(model, options, out);
  }
  const auto state = find_stable_state(model, out);
  if (!state) return;
  const Json spectrum =
      describe_spectrum(*state, options.omega.empty() ? default_frequencies(out.json["mean_field"]) : options.omega);
  out.json["spectrum"] = spectrum;
}

}  // namespace popfield::theory
