#include "analysis/report/comparison_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <nlohmann/json.hpp>
#include <optional>
#include <sstream>
#include <vector>

namespace popfield {
namespace {

using Json = nlohmann::ordered_json;
using Row = std::vector<std::string>;
using Path = std::vector<std::string>;

constexpr std::size_t page_width = 100;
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

int decade(double value) { return static_cast<int>(std::floor(std::log10(std::abs(value)))); }

/// Two digits of the error, and the value to the same place.
std::string with_error(std::optional<double> value, double error, bool is_shift) {
  if (!value) return absent;
  const char* sign = is_shift && *value >= 0 ? "+" : "";
  if (error <= 0) return fmt::format("{}{:.6g} +- 0", sign, *value);
  const int decimals = 1 - decade(error);
  if (decimals <= 7 && std::abs(*value) < 1e8) {
    return fmt::format("{0}{1:.{3}f} +- {2:.{3}f}", sign, *value, error, std::max(decimals, 0));
  }
  const int digits = *value == 0 ? 0 : std::clamp(decade(*value) + decimals, 0, 10);
  return fmt::format("{}{:.{}e} +- {:.1e}", sign, *value, digits, error);
}

std::string predicted(std::optional<double> value) { return value ? fmt::format("{:.5g}", *value) : absent; }

std::string predicted_shift(std::optional<double> value) { return value ? fmt::format("{:+.3g}", *value) : absent; }

/// Characters, not bytes, of UTF-8 text.
std::size_t width_of(const std::string& text) {
  return std::ranges::count_if(text, [](char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) != 0x80U; });
}

/// The first column is set left and the others right. An empty row is a blank line.
std::string aligned(const std::vector<Row>& rows) {
  std::vector<std::size_t> widths(rows.front().size());
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < row.size(); ++i) widths[i] = std::max(widths[i], width_of(row[i]));
  }
  std::string text;
  for (const Row& row : rows) {
    std::string line;
    for (std::size_t i = 0; i < row.size(); ++i) {
      const std::string padding(widths[i] - width_of(row[i]), ' ');
      line += i == 0 ? row[i] + padding : "  " + padding + row[i];
    }
    text += line.substr(0, line.find_last_not_of(' ') + 1) + '\n';
  }
  return text;
}

std::string wrapped(const std::string& lead, const std::string& paragraph) {
  std::string text;
  std::string line = lead;
  bool fresh = true;
  std::istringstream words(paragraph);
  for (std::string word; words >> word; fresh = false) {
    if (!fresh && line.size() + 1 + word.size() > page_width) {
      text += line + '\n';
      line.assign(lead.size(), ' ');
    } else if (!fresh) {
      line += ' ';
    }
    line += word;
  }
  return text + line + '\n';
}

std::string heading(const Json& run) {
  const auto shape = run.at("shape").get<std::vector<long>>();
  std::string facts = shape.empty() ? "well mixed" : fmt::format("{} sites", fmt::join(shape, " x "));
  facts += ", method " + run.at("method").get<std::string>();
  if (run.contains("step")) facts += fmt::format(", step {:g}", run.at("step").get<double>());
  if (run.contains("seed")) facts += ", seed " + run.at("seed").dump();
  if (run.at("replicas") != 1) facts += fmt::format(", {} replicas", run.at("replicas").dump());
  const auto title = run.at("title").get<std::string>();
  return (title.empty() ? "" : wrapped("", title)) + wrapped("", facts) +
         fmt::format("Measured from time {:g} ({}) to {:g}. Errors are one standard error.\n",
                     run.at("from").get<double>(),
                     run.at("from_is_automatic").get<bool>() ? "chosen from the data" : "set by --from",
                     run.at("time").get<double>());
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
  std::vector<Row> values{{"value", "measured", "mean field", "one loop", "Täuber R", "Täuber bare"}};
  std::vector<Row> shifts{{"shift", "measured", "", "one loop", "Täuber R", ""}};
  for (const Quantity& quantity : quantities(analysis.at("run"))) {
    const Json& measured = member(analysis.at("measured"), quantity.path);
    const auto value = number(measured, {"value"});
    const double error = number(measured, {"error"}).value_or(0);
    const auto mean_field = number(member(analysis, {"theory", "mean_field"}), quantity.path);
    const auto one_loop = number(member(analysis, {"theory", "one_loop"}), quantity.path);
    const auto renormalised = number(tauber, {quantity.tauber});
    const auto bare = number(tauber, {quantity.tauber_bare});
    values.push_back({quantity.label, with_error(value, error, false), predicted(mean_field), predicted(one_loop),
                      predicted(renormalised), predicted(bare)});
    shifts.push_back({quantity.label, with_error(shift(value, mean_field), error, true), "",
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
  for (Row& row : values) row.resize(std::min<std::size_t>(row.size(), 4));
  return aligned(values) + "\nShifts are from mean field.\n";
}

}  // namespace

std::string comparison_table(const Json& analysis) {
  std::string remarks;
  for (const Json& note : member(analysis, {"notes"})) remarks += wrapped("Note: ", note.get<std::string>());
  for (const Json& note : member(analysis, {"theory", "notes"}))
    remarks += wrapped("Theory: ", note.get<std::string>());
  for (const Json& warning : member(analysis, {"theory", "warnings"})) {
    remarks += wrapped("Warning: ", warning.get<std::string>());
  }
  return heading(analysis.at("run")) + '\n' + numbers(analysis) + (remarks.empty() ? "" : '\n' + remarks);
}

}  // namespace popfield
