#include "analysis/report/topics/stationary/comparison.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>
#include <string>
#include <vector>

#include "analysis/report/topics/stationary/quantities.hpp"
#include "analysis/report/topics/stationary/verdicts.hpp"

namespace popfield::report {
namespace {

constexpr const char* empty_cell = "-";

/// A row with every column that the table can have.
struct FullRow {
  std::string label;
  std::string measured = empty_cell;
  std::string plain = empty_cell;
  std::string mean_field = empty_cell;
  std::string one_loop = empty_cell;
  std::string tauber = empty_cell;
  std::string tauber_bare = empty_cell;
};

struct OptionalColumns {
  bool plain = false;
  bool mean_field = false;
  bool one_loop = false;
  bool tauber = false;

  TextRow cells_of(const FullRow& row) const {
    TextRow cells{row.label, row.measured};
    if (plain) cells.push_back(row.plain);
    if (mean_field) cells.push_back(row.mean_field);
    if (one_loop) cells.push_back(row.one_loop);
    if (tauber) cells.insert(cells.end(), {row.tauber, row.tauber_bare});
    return cells;
  }
};

std::string estimate_cell(const std::optional<measure::Estimate>& estimate, bool is_shift = false) {
  if (!estimate) return empty_cell;
  return with_error(estimate->value, estimate->error, is_shift);
}

FullRow value_row(const ComparedQuantity& quantity) {
  const auto cell = [](std::optional<double> value) { return value ? fmt::format("{:.5g}", *value) : empty_cell; };
  const PredictedRow& predicted = quantity.predicted;
  return {.label = predicted.label,
          .measured = estimate_cell(quantity.measured),
          .plain = estimate_cell(quantity.plain),
          .mean_field = cell(predicted.mean_field),
          .one_loop = cell(predicted.one_loop),
          .tauber = cell(predicted.tauber),
          .tauber_bare = cell(predicted.tauber_bare)};
}

FullRow shift_row(const ComparedQuantity& quantity) {
  const auto cell = [](std::optional<double> shift) { return shift ? fmt::format("{:+.3g}", *shift) : empty_cell; };
  FullRow row{.label = quantity.predicted.label,
              .plain = estimate_cell(quantity.plain_shift(), true),
              .mean_field = "",
              .one_loop = cell(quantity.predicted.one_loop_shift()),
              .tauber = cell(quantity.predicted.tauber_shift()),
              .tauber_bare = ""};
  if (const auto shift = quantity.shift()) row.measured = estimate_cell(shift->estimate, true);
  return row;
}

std::string estimator_footnote(const measure::SlowPole& pole) {
  const std::string source = fmt::format("The rates come from {} slow modes", modes_used(pole));
  if (!pole.controlled) return source + ", by the plain estimate: the decay of their correlations.";
  const std::string control = source + ", with the drift as a control variate, which takes out noise.";
  if (!pole.plain) return control;
  return control + " \"plain\" is the estimate from the same modes without it; the two should agree.";
}

std::string verdict_footnote(const std::vector<ComparedQuantity>& quantities) {
  std::string text = fmt::format("A shift or a difference counts beyond {:g} errors.", measure::errors_for_verdict);
  const auto is_beyond_errors = [](const ComparedQuantity& quantity) {
    const auto shift = quantity.shift();
    return shift && shift->one_loop && shift->one_loop->errors_off > measure::errors_for_verdict;
  };
  if (std::ranges::any_of(quantities, is_beyond_errors)) {
    text +=
        " One loop leaves out the next order, which is guessed as the predicted shift squared over mean field's value, "
        "and can be larger.";
  }
  return text;
}

OptionalColumns filled_columns(const std::vector<ComparedQuantity>& quantities) {
  OptionalColumns columns;
  for (const ComparedQuantity& quantity : quantities) {
    if (quantity.plain) columns.plain = true;
    if (quantity.predicted.mean_field) columns.mean_field = true;
    if (quantity.predicted.one_loop) columns.one_loop = true;
    if (quantity.predicted.tauber) columns.tauber = true;
  }
  return columns;
}

std::string comparison_heading(const Findings& found) {
  std::string state = "Stationary state";
  if (found.fates && !found.fates->all_survive()) state += " of the survivors";
  return fmt::format("{}, measured from time {:g} ({}) to {:g}", state, found.from.time,
                     found.from.is_automatic ? "chosen from the data" : "set by --from", found.recording.end_time());
}

std::string shift_footnote(const OptionalColumns& columns) {
  if (!columns.tauber) return "Shifts are from mean field.";
  return "Measured and one-loop shifts are from mean field. Täuber's omega_R, gamma_R and D_R are shifted from his own "
         "bare omega0, gamma0 and D0, so set shifts against shifts.";
}

}  // namespace

Comparison stationary_comparison(const Findings& found) {
  const std::vector<ComparedQuantity> quantities = compared_quantities(found);
  const OptionalColumns columns = filled_columns(quantities);

  Comparison table;
  table.heading = comparison_heading(found);
  table.values = {
      columns.cells_of({"value", "measured", "plain", "mean field", "one loop", "Täuber R", "Täuber bare"})};
  table.shifts = {columns.cells_of({"shift", "measured", "plain", "", "one loop", "Täuber R", ""})};
  for (const ComparedQuantity& quantity : quantities) {
    table.values.push_back(columns.cells_of(value_row(quantity)));
    table.shifts.push_back(columns.cells_of(shift_row(quantity)));
  }
  for (const measure::SpectralPeak& peak : found.peaks.by_species) {
    const std::string& name = found.name(peak.species);
    table.values.push_back(columns.cells_of({"peak frequency " + name, estimate_cell(peak.omega)}));
    table.values.push_back(columns.cells_of({"its half width", estimate_cell(peak.half_width)}));
  }
  table.verdicts = verdict_rows(quantities);

  if (columns.mean_field || columns.tauber) {
    table.footnotes = {shift_footnote(columns)};
  } else {
    table.shifts.clear();
  }
  if (found.other_state)
    table.footnotes.push_back(fmt::format("Nothing is set against mean field: {}.", *found.other_state));
  if (const auto& cycle = found.state_theory().limit_cycle) {
    table.footnotes.push_back(fmt::format(
        "The rate equations have a limit cycle of period {:.4g}, but the totals of this run do not keep time with it.",
        cycle->period));
  }
  if (!table.verdicts.empty()) table.footnotes.push_back(verdict_footnote(quantities));
  if (const measure::SlowPole* pole = reported_slow_pole(found)) table.footnotes.push_back(estimator_footnote(*pole));
  if (!found.peaks.by_species.empty()) {
    const char* reason = found.stationary.pole.omega ? "One pole need not describe the whole line"
                                                     : "No single pole fits the oscillation";
    table.footnotes.push_back(fmt::format(
        "{}, so the table gives the frequency at which each spectrum peaks, and the peak's half width at half height. "
        "They are not omega and gamma, and have no shift.",
        reason));
  }
  return table;
}

}  // namespace popfield::report
