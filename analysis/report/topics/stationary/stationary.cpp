#include "analysis/report/topics/stationary/stationary.hpp"

#include <string>
#include <vector>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/topics/stationary/comparison.hpp"
#include "analysis/report/topics/stationary/quantities.hpp"
#include "analysis/report/topics/stationary/verdicts.hpp"

namespace popfield::report {
namespace {

void write_stationary_state(const Findings& found, TopicOutput& out) {
  const measure::StationaryState& state = found.stationary;
  if (state.pole.omega) out.measured["omega"] = json_of(*state.pole.omega);
  if (state.pole.gamma) out.measured["gamma"] = json_of(*state.pole.gamma);
  if (state.pole.diffusivity) out.measured["D"] = json_of(*state.pole.diffusivity);
  if (const auto& fit = state.pole.fit) {
    out.fit = {{"shells", fit->shells},
               {"max_eps", fit->max_eps},
               {"first_lag", fit->first_lag},
               {"last_lag", fit->last_lag},
               {"blocks", fit->blocks}};
  }
}

void write_estimator(const Findings& found, TopicOutput& out) {
  if (!found.stationary.pole.fit) return;
  const measure::SlowPole* pole = reported_slow_pole(found);
  if (pole == nullptr) {
    out.fit["estimator"] = "recorded modes";
    return;
  }
  out.fit["estimator"] = pole->controlled ? "controlled" : "plain";
  out.fit["modes"] = modes_used(*pole);
}

Json shift_json(const measure::Shift& shift) {
  Json json = json_of(shift.estimate);
  json["resolved"] = shift.is_resolved();
  if (shift.one_loop) json["one_loop"] = name_of(shift.one_loop->agreement);
  return json;
}

/// Makes the objects on the way.
Json& entry_at(Json& parent, const std::vector<std::string>& keys) {
  Json* entry = &parent;
  for (const std::string& key : keys) entry = &(*entry)[key];
  return *entry;
}

void write_plain_estimates_and_shifts(const Findings& found, TopicOutput& out) {
  const std::vector<ComparedQuantity> quantities = compared_quantities(found);
  for (const ComparedQuantity& quantity : quantities) {
    if (quantity.plain) entry_at(out.measured["plain"], quantity.keys) = json_of(*quantity.plain);
  }
  for (const ComparedQuantity& quantity : quantities) {
    if (const auto shift = quantity.shift()) entry_at(out.measured["shift"], quantity.keys) = shift_json(*shift);
  }
}

}  // namespace

void report_mean_densities(const Findings& found, TopicOutput& out) {
  const bool is_absorbed = found.regime() == measure::Regime::absorbed;
  const char* last_state = found.recording.stopped_replicas() > 0 ? "At the stop" : "What is left";
  std::vector<TextRow> rows{{is_absorbed ? last_state : "Mean over time", "density"}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto& density = found.stationary.density[a];
    if (!density) continue;
    out.measured["density"][found.name(a)] = json_of(*density);
    if (density->value > 0) rows.push_back({found.name(a), with_error(density->value, density->error)});
  }
  const bool is_epidemic = found.ensemble && found.ensemble->epidemic;
  const bool lacks_main_table =
      (measure::keeps_one_state(found.regime()) || found.diagnosis.repeats) && !found.groundwork.pole;
  if (rows.size() > 1 && ((is_absorbed && !is_epidemic) || lacks_main_table)) out.show(aligned(rows));
}

void report_stationary_state(const Findings& found, TopicOutput& out) {
  if (found.diagnosis.totals_drift) return;
  write_stationary_state(found, out);
  write_estimator(found, out);
  out.warn_all(found.stationary.warnings);
  out.aside_all(found.stationary.asides);
  out.note_all(found.stationary.notes);
  out.warn_all(found.stationary.pole.warnings);
  out.note_all(found.stationary.pole.notes);
  out.aside_all(found.stationary.pole.asides);
  if (found.other_state) out.aside("There are no shifts from mean field: " + *found.other_state + ".");
  write_plain_estimates_and_shifts(found, out);
  out.comparison = stationary_comparison(found);
}

}  // namespace popfield::report
