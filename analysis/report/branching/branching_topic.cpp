#include <fmt/core.h>

#include <cmath>

#include "analysis/measure/branching/growth_rate.hpp"
#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/layers.hpp"
#include "analysis/report/theory_table.hpp"
#include "analysis/report/topics.hpp"
#include "analysis/theory/branching/linear_model.hpp"

namespace popfield::report {
namespace {

/// What the measurement would give with endless replicas.
std::optional<double> exact_window_slope(LinearModel& linear, const MeasuredGrowth& growth) {
  const auto means = linear.exact_mean({growth.from, growth.to});
  if (!means) return std::nullopt;
  double start = 0;
  double end = 0;
  for (const std::size_t a : linear.growing()) {
    start += means->front()[a];
    end += means->back()[a];
  }
  const double slope = std::log(end / start) / (growth.to - growth.from);
  return std::isfinite(slope) ? std::optional(slope) : std::nullopt;
}

void add_measured_growth(const AnalysisInput& input, Json& analysis) {
  const Recording& recording = input.recording;
  LinearModel linear(recording.model);
  // Such a mean settles instead of growing or decaying.
  if (linear.has_source() && number(analysis, {"theory", "growth_rate", "exact"}).value_or(0) < 0) return;
  const auto growth = measure_growth_rate(recording, linear.growing(),
                                          input.from_is_automatic ? std::nullopt : std::optional(input.from));
  if (!growth) {
    analysis["notes"].push_back(
        "The growth rate is not measured: it needs several replicas that are alive at two records. Raise run.replicas, "
        "or lower --from.");
    return;
  }
  Json json = json_of(growth->rate);
  json["from"] = growth->from;
  json["to"] = growth->to;
  json["effective_replicas"] = growth->effective_replicas;
  analysis["measured"]["growth_rate"] = std::move(json);
  if (const auto slope = exact_window_slope(linear, *growth))
    analysis["theory"]["growth_rate"]["exact_in_window"] = *slope;
  if (growth->effective_replicas < std::min(50.0, static_cast<double>(recording.replicas) / 2)) {
    analysis["notes"].push_back(fmt::format(
        "Rare replicas dominate the mean: at time {:.4g}, about {:.0f} of {} carry it. The measured mean and growth "
        "rate then tend to be too low, and their errors too small. Raise run.replicas, or lower run.time.",
        growth->to, growth->effective_replicas, recording.replicas));
  }
}

void add_branching(const AnalysisInput& input, Json& analysis) {
  input.world.on_root([&] {
    if (!member(analysis, {"theory", "growth_rate"}).is_null()) add_measured_growth(input, analysis);
    return "";
  });
}

/// A heading, and a row for each theory that is given.
std::vector<TextRow> growth_rows(const Json& theory) {
  std::vector<TextRow> rows{{"", "growth rate"}};
  if (theory.contains("critical"))
    rows[0].push_back("critical " + theory.at("critical").at("parameter").get<std::string>());
  for (const auto& [key, label] : {std::pair{"mean_field", "mean field"},
                                   {"fast_switching", "fast switching"},
                                   {"exact", "exact"},
                                   {"exact_in_window", "exact, in the window"}}) {
    const auto rate = number(theory, {"growth_rate", key});
    if (!rate) continue;
    rows.push_back({label, fmt::format("{:.6g}", *rate)});
    if (const auto value = number(theory, {"critical", key})) rows.back().push_back(fmt::format("{:.6g}", *value));
    rows.back().resize(rows[0].size(), "-");
  }
  return rows;
}

std::string branching_text(const Json& analysis) {
  const Json& measured = member(analysis, {"measured", "growth_rate"});
  if (measured.is_null()) return branching_theory_text(member(analysis, {"theory"}));
  std::vector<TextRow> rows = growth_rows(analysis.at("theory"));
  rows.push_back({"measured", with_error(measured.at("value"), measured.at("error"))});
  return fmt::format("\nGrowth of the mean, measured from time {:.4g} to {:.4g}\n", measured.at("from").get<double>(),
                     measured.at("to").get<double>()) +
         aligned(rows);
}

}  // namespace

// The mean against time is drawn by the transient's topic.
Topic branching_topic() {
  return {add_branching, branching_text, [](const Json&) { return std::vector<Figure>(); }};
}

std::string branching_theory_text(const Json& theory) {
  if (!theory.contains("growth_rate")) return {};
  return "\nGrowth of the mean at late times\n" + aligned(growth_rows(theory));
}

}  // namespace popfield::report
