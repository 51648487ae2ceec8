#include "analysis/report/comparison_table.hpp"

#include <fmt/format.h>

#include <optional>
#include <vector>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/ensemble_table.hpp"
#include "analysis/report/topics.hpp"

namespace popfield::report {
namespace {

using Path = std::vector<std::string>;

constexpr const char* absent = "-";

/// Where a row's numbers stand in each column's object.
struct ComparedQuantity {
  std::string label;
  Path path;
  std::string tauber;  ///< Empty if the paper has no such number.
  std::string tauber_bare;
};

std::optional<double> shift(std::optional<double> value, std::optional<double> bare) {
  return value && bare ? std::optional(*value - *bare) : std::nullopt;
}

std::string measured_cell(std::optional<double> value, double error, bool is_shift) {
  return value ? with_error(*value, error, is_shift) : absent;
}

std::string predicted(std::optional<double> value) { return value ? fmt::format("{:.5g}", *value) : absent; }

std::string predicted_shift(std::optional<double> value) { return value ? fmt::format("{:+.3g}", *value) : absent; }

std::string stationary_heading(const Json& run) {
  return fmt::format("Stationary state, measured from time {:g} ({}) to {:g}", run.at("from").get<double>(),
                     run.at("from_is_automatic").get<bool>() ? "chosen from the data" : "set by --from",
                     run.at("time").get<double>());
}

std::vector<ComparedQuantity> quantities(const Json& run) {
  std::vector<ComparedQuantity> list{{"omega", {"omega"}, "omega", "omega0"}, {"gamma", {"gamma"}, "gamma", "gamma0"}};
  if (!run.at("shape").empty()) list.push_back({"D", {"D"}, "D", "D0"});
  for (const Json& species : run.at("species")) {
    const auto name = species.get<std::string>();
    list.push_back({"density " + name, {"density", name}, "", ""});
  }
  return list;
}

Comparison compare(const Json& analysis) {
  const Json& tauber = member(analysis, {"theory", "tauber"});
  std::vector<TextRow> values{{"value", "measured", "mean field", "one loop", "Täuber R", "Täuber bare"}};
  std::vector<TextRow> shifts{{"shift", "measured", "", "one loop", "Täuber R", ""}};
  for (const ComparedQuantity& quantity : quantities(analysis.at("run"))) {
    const Json& measured = member(analysis.at("measured"), quantity.path);
    const auto value = number(measured, {"value"});
    const double error = number(measured, {"error"}).value_or(0);
    const auto mean_field = number(member(analysis, {"theory", "mean_field"}), quantity.path);
    const auto one_loop = number(member(analysis, {"theory", "one_loop"}), quantity.path);
    const auto renormalised = number(tauber, {quantity.tauber});
    const auto bare = number(tauber, {quantity.tauber_bare});
    if (quantity.path.size() == 1 && !value && !mean_field && !renormalised) continue;
    values.push_back({quantity.label, measured_cell(value, error, false), predicted(mean_field), predicted(one_loop),
                      predicted(renormalised), predicted(bare)});
    shifts.push_back({quantity.label, measured_cell(shift(value, mean_field), error, true), "",
                      predicted_shift(shift(one_loop, mean_field)), predicted_shift(shift(renormalised, bare)), ""});
  }
  Comparison result{stationary_heading(analysis.at("run")), values, shifts,
                    "Measured and one-loop shifts are from mean field. Täuber's omega_R, gamma_R and D_R are shifted "
                    "from his own bare omega0, gamma0 and D0, so set shifts against shifts."};
  if (tauber.is_null()) {
    for (TextRow& row : result.values) row.resize(4);
    for (TextRow& row : result.shifts) row.resize(4);
    result.footnote = "Shifts are from mean field.";
  }
  return result;
}

std::string comparison_text(const Comparison& comparison) {
  std::vector<TextRow> rows = comparison.values;
  rows.emplace_back();
  rows.insert(rows.end(), comparison.shifts.begin(), comparison.shifts.end());
  return comparison.heading + '\n' + aligned(rows) + '\n' + wrapped("", comparison.footnote);
}

}  // namespace

std::string run_summary(const Json& analysis) {
  const Json& run = analysis.at("run");
  const auto shape = run.at("shape").get<std::vector<long>>();
  std::string facts = shape.empty() ? "well mixed" : fmt::format("{} sites", fmt::join(shape, " x "));
  facts += ", method " + run.at("method").get<std::string>();
  if (run.contains("step")) facts += fmt::format(", step {:g}", run.at("step").get<double>());
  if (run.contains("seed")) facts += ", seed " + run.at("seed").dump();
  if (run.at("replicas") != 1) facts += fmt::format(", {} replicas", run.at("replicas").dump());
  return facts;
}

std::optional<Comparison> stationary_comparison(const Json& analysis) {
  const Json& measured = analysis.at("measured");
  if (!member(measured, {"epidemic", "final_size"}).is_null()) return std::nullopt;
  if (measured.contains("survival") && !measured.contains("density") && !analysis.contains("fit")) return std::nullopt;
  return compare(analysis);
}

std::vector<Remark> remarks_on(const Json& analysis) {
  std::vector<Remark> remarks;
  const auto add = [&](const std::string& kind, const Path& path) {
    for (const Json& sentence : member(analysis, path)) remarks.push_back({kind, sentence.get<std::string>()});
  };
  add("Note", {"notes"});
  const bool stationary = stationary_comparison(analysis).has_value();
  for (const Json& note : member(analysis, {"theory", "notes"})) {
    const auto sentence = note.get<std::string>();
    if (stationary || sentence.starts_with("The transient")) remarks.push_back({"Theory", sentence});
  }
  add("Warning", {"theory", "warnings"});
  return remarks;
}

std::string comparison_table(const Json& analysis) {
  const auto title = analysis.at("run").at("title").get<std::string>();
  std::string text = (title.empty() ? "" : wrapped("", title)) + wrapped("", run_summary(analysis)) +
                     "Errors are one standard error.\n\n" + ensemble_table(analysis);
  if (const auto comparison = stationary_comparison(analysis)) {
    text += comparison_text(*comparison);
  } else {
    text.pop_back();
  }
  for (const Topic& topic : all_topics()) text += topic.text(analysis);
  const std::vector<Remark> remarks = remarks_on(analysis);
  if (!remarks.empty()) text += '\n';
  for (const Remark& remark : remarks) text += wrapped(remark.kind + ": ", remark.text);
  return text;
}

}  // namespace popfield::report
