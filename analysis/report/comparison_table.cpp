#include "analysis/report/comparison_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <optional>
#include <vector>

#include "analysis/report/ensemble_table.hpp"
#include "analysis/report/text_layout.hpp"

namespace popfield {
namespace {

using Json = nlohmann::ordered_json;
using Path = std::vector<std::string>;

constexpr const char* absent = "-";

/// Where a row's numbers stand in each column's object.
struct Quantity {
  std::string label;
  Path path;
  std::string tauber;  ///< Empty if the paper has no such number.
  std::string tauber_bare;
};

const Json& member(const Json& object, const Path& path) {
  static const Json missing;
  const Json* found = &object;
  for (const std::string& key : path) {
    if (!found->contains(key)) return missing;
    found = &found->at(key);
  }
  return *found;
}

std::optional<double> number(const Json& object, const Path& path) {
  const Json& found = member(object, path);
  return found.is_number() ? std::optional(found.get<double>()) : std::nullopt;
}

std::optional<double> shift(std::optional<double> value, std::optional<double> bare) {
  return value && bare ? std::optional(*value - *bare) : std::nullopt;
}

std::string measured_cell(std::optional<double> value, double error, bool is_shift) {
  return value ? with_error(*value, error, is_shift) : absent;
}

std::string predicted(std::optional<double> value) { return value ? fmt::format("{:.5g}", *value) : absent; }

std::string predicted_shift(std::optional<double> value) { return value ? fmt::format("{:+.3g}", *value) : absent; }

std::string heading(const Json& run) {
  const auto shape = run.at("shape").get<std::vector<long>>();
  std::string facts = shape.empty() ? "well mixed" : fmt::format("{} sites", fmt::join(shape, " x "));
  facts += ", method " + run.at("method").get<std::string>();
  if (run.contains("step")) facts += fmt::format(", step {:g}", run.at("step").get<double>());
  if (run.contains("seed")) facts += ", seed " + run.at("seed").dump();
  if (run.at("replicas") != 1) facts += fmt::format(", {} replicas", run.at("replicas").dump());
  const auto title = run.at("title").get<std::string>();
  return (title.empty() ? "" : wrapped("", title)) + wrapped("", facts) + "Errors are one standard error.\n";
}

std::string stationary_heading(const Json& run) {
  return fmt::format("Stationary state, measured from time {:g} ({}) to {:g}\n", run.at("from").get<double>(),
                     run.at("from_is_automatic").get<bool>() ? "chosen from the data" : "set by --from",
                     run.at("time").get<double>());
}

/// An outbreak has no stationary state, and an ensemble that never settles is told by its time series.
bool shows_stationary_state(const Json& analysis) {
  const Json& measured = analysis.at("measured");
  if (!member(measured, {"epidemic", "final_size"}).is_null()) return false;
  return !measured.contains("survival") || measured.contains("density") || analysis.contains("fit");
}

std::vector<Quantity> quantities(const Json& run) {
  std::vector<Quantity> list{{"omega", {"omega"}, "omega", "omega0"}, {"gamma", {"gamma"}, "gamma", "gamma0"}};
  if (!run.at("shape").empty()) list.push_back({"D", {"D"}, "D", "D0"});
  for (const Json& species : run.at("species")) {
    const auto name = species.get<std::string>();
    list.push_back({"density " + name, {"density", name}, "", ""});
  }
  return list;
}

std::string numbers(const Json& analysis) {
  const Json& tauber = member(analysis, {"theory", "tauber"});
  std::vector<TextRow> values{{"value", "measured", "mean field", "one loop", "Täuber R", "Täuber bare"}};
  std::vector<TextRow> shifts{{"shift", "measured", "", "one loop", "Täuber R", ""}};
  for (const Quantity& quantity : quantities(analysis.at("run"))) {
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
  values.emplace_back();
  values.insert(values.end(), shifts.begin(), shifts.end());
  if (!tauber.is_null()) {
    return aligned(values) + '\n' +
           wrapped("",
                   "Measured and one-loop shifts are from mean field. Täuber's omega_R, gamma_R and D_R are shifted "
                   "from his own bare omega0, gamma0 and D0, so set shifts against shifts.");
  }
  for (TextRow& row : values) row.resize(std::min<std::size_t>(row.size(), 4));
  return aligned(values) + "\nShifts are from mean field.\n";
}

}  // namespace

std::string comparison_table(const Json& analysis) {
  std::string remarks;
  for (const Json& note : member(analysis, {"notes"})) remarks += wrapped("Note: ", note.get<std::string>());
  if (!shows_stationary_state(analysis)) {
    std::string text = heading(analysis.at("run")) + '\n' + ensemble_table(analysis) + remarks;
    if (remarks.empty()) text.pop_back();
    return text;
  }
  for (const Json& note : member(analysis, {"theory", "notes"}))
    remarks += wrapped("Theory: ", note.get<std::string>());
  for (const Json& warning : member(analysis, {"theory", "warnings"})) {
    remarks += wrapped("Warning: ", warning.get<std::string>());
  }
  return heading(analysis.at("run")) + '\n' + ensemble_table(analysis) + stationary_heading(analysis.at("run")) +
         numbers(analysis) + (remarks.empty() ? "" : '\n' + remarks);
}

}  // namespace popfield
