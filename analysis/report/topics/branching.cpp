#include "analysis/report/topics/branching.hpp"

#include <fmt/format.h>

#include "analysis/measure/branching/growth.hpp"
#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

/// A heading, and a row for each theory that is given.
std::vector<TextRow> growth_rows(const theory::Predictions& predictions, std::optional<double> exact_in_window) {
  std::vector<TextRow> rows{{"", "growth rate"}};
  theory::ByGrowthTheory critical;
  if (predictions.critical) {
    rows[0].push_back("critical " + predictions.critical->name);
    critical = predictions.critical->value;
  }
  const auto add = [&](const char* label, std::optional<double> rate, std::optional<double> critical_value) {
    if (!rate) return;
    rows.push_back({label, fmt::format("{:.6g}", *rate)});
    if (critical_value) rows.back().push_back(fmt::format("{:.6g}", *critical_value));
    rows.back().resize(rows[0].size(), "-");
  };
  const auto& rates = *predictions.growth_rate;
  add("mean field", rates.mean_field, critical.mean_field);
  add("fast switching", rates.fast_switching, critical.fast_switching);
  add("exact", rates.exact, critical.exact);
  add("exact, in the window", exact_in_window, std::nullopt);
  return rows;
}

void write_growth(const measure::Growth& growth, TopicOutput& out) {
  Json json = json_of(growth.measured->rate);
  json["from"] = growth.measured->from;
  json["to"] = growth.measured->to;
  json["effective_replicas"] = growth.measured->effective_replicas;
  out.measured["growth_rate"] = std::move(json);
  if (growth.exact_in_window) out.theory["growth_rate"]["exact_in_window"] = *growth.exact_in_window;
}

std::string growth_text(const theory::Predictions& predictions, const measure::Growth& growth) {
  const measure::MeasuredGrowth& measured = *growth.measured;
  std::vector<TextRow> rows = growth_rows(predictions, growth.exact_in_window);
  rows.push_back({"measured", with_error(measured.rate.value, measured.rate.error)});
  return fmt::format("\nGrowth of the mean, measured from time {:.4g} to {:.4g}\n{}", measured.from, measured.to,
                     aligned(rows));
}

}  // namespace

void report_growth(const Findings& found, TopicOutput& out) {
  if (!found.theory.growth_rate) return;
  const measure::Growth growth =
      measure::measure_growth(found.recording, found.theory.growth_rate->exact, found.from.if_given());
  if (growth.is_steady) return;
  out.warn_all(growth.warnings);
  out.note_all(growth.notes);
  if (growth.measured) {
    write_growth(growth, out);
    out.show(growth_text(found.theory, growth));
  } else {
    out.show(branching_theory_text(found.theory));
  }
}

std::string branching_theory_text(const theory::Predictions& predictions) {
  if (!predictions.growth_rate) return "";
  return "\nGrowth of the mean at late times\n" + aligned(growth_rows(predictions, std::nullopt));
}

}  // namespace popfield::report
