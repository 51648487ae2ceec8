#include "analysis/report/theory_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "analysis/report/base/predicted_rows.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/topics/branching.hpp"
#include "analysis/report/topics/correlations/pattern.hpp"
#include "analysis/report/topics/delays.hpp"
#include "analysis/report/topics/fronts/fronts.hpp"
#include "analysis/report/topics/transient.hpp"

namespace popfield::report {
namespace {

std::string six_digits(std::optional<double> value) { return value ? fmt::format("{:.6g}", *value) : ""; }

std::string comma_separated(const std::vector<std::string>& parts) { return fmt::format("{}", fmt::join(parts, ", ")); }

/// A titled block of aligned rows. A column with nothing below its heading is dropped.
std::string titled_block(const std::string& title, const std::vector<TextRow>& rows) {
  if (rows.size() < 2) return "";
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    if (std::all_of(rows.begin() + 1, rows.end(), [&](const TextRow& row) { return row[column].empty(); })) continue;
    std::size_t width = 0;
    for (const TextRow& row : rows) width = std::max(width, row[column].size());
    for (std::size_t i = 0; i < rows.size(); ++i) lines[i] += fmt::format("  {:<{}} ", rows[i][column], width);
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return fmt::format("{}\n{}\n\n", title, fmt::join(lines, "\n"));
}

/// Says what the numbers are not, where the state is unstable.
std::string prediction_title(const std::optional<theory::MeanField>& mean_field) {
  if (mean_field && mean_field->turing) return "Predictions, about a uniform state that is unstable to patterns";
  if (!mean_field || mean_field->stability != theory::Stability::unstable) return "Predictions";
  if (mean_field->gamma.value_or(0) >= 0) return "Predictions, about an unstable fixed point";
  return "Predictions, about an unstable fixed point: -gamma is the rate at which its oscillation grows";
}

std::string prediction_block(const theory::Predictions& predictions) {
  std::vector<PredictedRow> quantities;
  for (std::size_t a = 0; a < predictions.species.size(); ++a) quantities.push_back(predicted_density(predictions, a));
  const PredictedPole pole = predicted_pole(predictions);
  quantities.insert(quantities.end(), {pole.omega, pole.gamma, pole.diffusivity});
  if (const auto& mean_field = predictions.mean_field) {
    quantities.push_back({.label = "relaxation_rate", .mean_field = mean_field->relaxation_rate});
  }
  if (const auto& tauber = predictions.tauber) quantities.push_back({.label = "A_c", .tauber = tauber->counterterm});

  const auto shift = [](std::optional<double> value) { return value ? fmt::format("{:+.4g}", *value) : ""; };
  std::vector<TextRow> rows{{"", "mean field", "one loop", "shift", "Tauber bare", "Tauber", "shift"}};
  for (const PredictedRow& row : quantities) {
    if (!row.is_predicted()) continue;
    rows.push_back({row.label, six_digits(row.mean_field), six_digits(row.one_loop), shift(row.one_loop_shift()),
                    six_digits(row.tauber_bare), six_digits(row.tauber), shift(row.tauber_shift())});
  }
  return titled_block(prediction_title(predictions.mean_field), rows);
}

std::string limit_cycle_block(const theory::Predictions& predictions) {
  if (!predictions.limit_cycle) return "";
  const theory::LimitCycle& cycle = *predictions.limit_cycle;
  const int digits = predictions.has_delays ? 4 : 6;
  std::string title = fmt::format("Limit cycle of the rate equations: period {:.{}g}, omega {:.{}g}", cycle.period,
                                  digits, cycle.omega(), digits);
  if (cycle.loops > 1) title += fmt::format(", {} swings in a period", cycle.loops);
  if (cycle.half_width) title += fmt::format(", half width of its line {:.3g}", *cycle.half_width);
  std::vector<TextRow> rows{{"", "mean", "minimum", "maximum"}};
  for (std::size_t a = 0; a < predictions.species.size(); ++a) {
    if (!cycle.mean[a]) continue;
    rows.push_back({"density " + predictions.species[a], fmt::format("{:.{}g}", cycle.mean[a].value_or(0), digits),
                    fmt::format("{:.4g}", cycle.minimum[a].value_or(0)),
                    fmt::format("{:.4g}", cycle.maximum[a].value_or(0))});
  }
  return titled_block(title, rows);
}

std::string density_assignments(const std::vector<std::string>& names, const theory::Densities& densities) {
  std::vector<std::string> parts;
  for (std::size_t a = 0; a < densities.size(); ++a) {
    if (densities[a]) parts.push_back(names[a] + " = " + six_digits(densities[a]));
  }
  return comma_separated(parts);
}

std::string leading_eigenvalue_text(const theory::ComplexVector& eigenvalues) {
  if (eigenvalues.empty()) return "";
  std::string text = six_digits(eigenvalues.front().real());
  const double frequency = std::abs(eigenvalues.front().imag());
  if (frequency > 0) text += fmt::format(" +- {:.6g} i", frequency);
  return text;
}

std::string fixed_point_block(const theory::Predictions& predictions) {
  if (!predictions.fixed_points) return "";
  std::vector<TextRow> rows{{"densities", "stability", "type", "leading eigenvalue", ""}};
  for (const theory::ListedPoint& point : *predictions.fixed_points) {
    std::vector<std::string> remarks;
    if (point.reported) remarks.emplace_back("reported above");
    if (point.in_continuum) remarks.emplace_back("one of a continuum");
    rows.push_back({density_assignments(predictions.species, point.density),
                    theory::stability_name(point.linear.stability), theory::kind_name(point.linear.kind),
                    leading_eigenvalue_text(point.linear.eigenvalues), comma_separated(remarks)});
  }
  return titled_block("Fixed points", rows);
}

/// Named parameters where there are any: the rates would say the same again.
std::string critical_assignments(const theory::CriticalValues& critical) {
  std::vector<std::string> parts;
  for (const auto& [name, value] : critical.parameters) parts.push_back(name + " = " + six_digits(value));
  if (!parts.empty()) return comma_separated(parts);
  for (const auto& [equation, value] : critical.rates) parts.push_back("rate(" + equation + ") = " + six_digits(value));
  return comma_separated(parts);
}

std::string threshold_blocks(const theory::Predictions& predictions) {
  std::vector<TextRow> rows{{"species", "growth rate when rare", "in the state", "zero at any one of"}};
  for (const theory::Extinction& entry : predictions.extinction) {
    rows.push_back({predictions.species[entry.species], six_digits(entry.growth_rate),
                    density_assignments(predictions.species, entry.resident_density),
                    critical_assignments(entry.critical)});
  }
  std::string text = titled_block("Extinction thresholds in mean field", rows);
  if (const auto& boundary = predictions.focus_node_boundary) {
    text += fmt::format("Focus and node meet at any one of\n  {}\n\n", critical_assignments(*boundary));
  }
  return text;
}

std::string stationary_blocks(const theory::Predictions& predictions) {
  return limit_cycle_block(predictions) + prediction_block(predictions) + fixed_point_block(predictions) +
         threshold_blocks(predictions);
}

std::string late_blocks(const theory::Predictions& predictions) {
  const std::string blocks = predictions.late ? stationary_blocks(*predictions.late) : "";
  if (blocks.empty()) return "";
  return fmt::format("Late predictions, for the rules that hold from time {:g} on\n\n{}", predictions.late_from,
                     blocks);
}

std::string last_period_block(const theory::Predictions& predictions) {
  if (!predictions.transient || !predictions.transient->last_period) return "";
  const theory::LastPeriod& last = *predictions.transient->last_period;
  std::vector<TextRow> rows{{"", "mean", "minimum", "maximum"}};
  for (std::size_t a = 0; a < predictions.species.size(); ++a) {
    rows.push_back({"density " + predictions.species[a], fmt::format("{:.4g}", last.mean[a]),
                    fmt::format("{:.4g}", last.minimum[a]), fmt::format("{:.4g}", last.maximum[a])});
  }
  return titled_block(fmt::format("Mean field over the last period of the drive, from time {:g} to {:g}", last.from,
                                  last.from + last.period),
                      rows);
}

std::string note_lines(const theory::Remarks& remarks, bool all_notes) {
  std::string text;
  int hidden = 0;
  for (const theory::Remark& remark : remarks.all()) {
    if (remark.level == theory::Remark::Level::warning) continue;
    if (remark.level == theory::Remark::Level::aside && !all_notes) {
      ++hidden;
    } else {
      text += wrapped("Note: ", remark.text);
    }
  }
  if (hidden > 0) text += fmt::format("--notes prints {} more {}.\n", hidden, hidden == 1 ? "note" : "notes");
  return text;
}

}  // namespace

std::string theory_table(const theory::Predictions& predictions, bool all_notes) {
  std::string text = stationary_blocks(predictions);
  for (const auto part :
       {pattern_theory_text, front_theory_text, branching_theory_text, delay_theory_text, transient_theory_text}) {
    const std::string lines = part(predictions);
    // These put their blank line first, and the blocks above put it last.
    if (!lines.empty()) text += lines.substr(lines.find_first_not_of('\n')) + '\n';
  }
  return text + last_period_block(predictions) + late_blocks(predictions) + note_lines(predictions.remarks, all_notes);
}

}  // namespace popfield::report
