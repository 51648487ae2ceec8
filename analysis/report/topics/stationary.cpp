#include "analysis/report/topics/stationary.hpp"

#include <fmt/format.h>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/base/predicted_rows.hpp"

namespace popfield::report {
namespace {

void write_stationary_state(const Findings& found, TopicOutput& out) {
  const measure::StationaryState& state = found.stationary;
  for (std::size_t a = 0; a < state.density.size(); ++a) {
    if (state.density[a]) out.measured["density"][found.name(a)] = json_of(*state.density[a]);
  }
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

void add_compared_row(const std::optional<measure::Estimate>& measured, const PredictedRow& row, Comparison& table) {
  constexpr const char* absent = "-";
  const auto value = [](std::optional<double> number) { return number ? fmt::format("{:.5g}", *number) : absent; };
  const auto shift = [](std::optional<double> number) { return number ? fmt::format("{:+.3g}", *number) : absent; };
  std::string measured_value = absent;
  std::string measured_shift = absent;
  if (measured) measured_value = with_error(measured->value, measured->error);
  if (measured && row.mean_field) measured_shift = with_error(measured->value - *row.mean_field, measured->error, true);
  table.values.push_back({row.label, measured_value, value(row.mean_field), value(row.one_loop), value(row.tauber),
                          value(row.tauber_bare)});
  table.shifts.push_back({row.label, measured_shift, "", shift(row.one_loop_shift()), shift(row.tauber_shift()), ""});
}

Comparison stationary_comparison(const Findings& found) {
  Comparison table;
  table.heading =
      fmt::format("Stationary state, measured from time {:g} ({}) to {:g}", found.from.time,
                  found.from.is_automatic ? "chosen from the data" : "set by --from", found.recording.end_time());
  table.values = {{"value", "measured", "mean field", "one loop", "Täuber R", "Täuber bare"}};
  table.shifts = {{"shift", "measured", "", "one loop", "Täuber R", ""}};

  const auto add_rate = [&](const std::optional<measure::Estimate>& measured, const PredictedRow& row) {
    if (measured || row.is_predicted()) add_compared_row(measured, row, table);
  };
  const measure::PoleMeasurement& pole = found.stationary.pole;
  const PredictedPole predicted = predicted_pole(found.theory);
  add_rate(pole.omega, predicted.omega);
  add_rate(pole.gamma, predicted.gamma);
  if (!found.model().lattice.well_mixed()) add_rate(pole.diffusivity, predicted.diffusivity);
  for (std::size_t a = 0; a < found.species(); ++a) {
    add_compared_row(found.stationary.density[a], predicted_density(found.theory, a), table);
  }

  if (found.theory.tauber) {
    table.footnote =
        "Measured and one-loop shifts are from mean field. Täuber's omega_R, gamma_R and D_R are shifted from his own "
        "bare omega0, gamma0 and D0, so set shifts against shifts.";
    return table;
  }
  constexpr std::size_t columns_before_tauber = 4;
  for (TextRow& row : table.values) row.resize(columns_before_tauber);
  for (TextRow& row : table.shifts) row.resize(columns_before_tauber);
  table.footnote = "Shifts are from mean field.";
  return table;
}

}  // namespace

void report_stationary_state(const Findings& found, TopicOutput& out) {
  write_stationary_state(found, out);
  out.note_all(found.stationary.notes);
  out.note_all(found.stationary.pole.notes);
  if (found.concerns_stationary_state()) out.comparison = stationary_comparison(found);
}

}  // namespace popfield::report
