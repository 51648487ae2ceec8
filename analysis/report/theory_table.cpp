#include "analysis/report/theory_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "analysis/report/base/json_paths.hpp"

namespace popfield::report {
namespace {

using Row = std::vector<std::string>;

std::string six_digits(const Json& value) { return fmt::format("{:.6g}", value.get<double>()); }

/// A titled block of aligned rows. A column with nothing below its heading is dropped.
std::string block(const std::string& title, const std::vector<Row>& rows) {
  if (rows.size() < 2) return "";
  std::vector<std::string> lines(rows.size());
  for (std::size_t column = 0; column < rows[0].size(); ++column) {
    if (std::all_of(rows.begin() + 1, rows.end(), [&](const Row& row) { return row[column].empty(); })) continue;
    std::size_t width = 0;
    for (const Row& row : rows) width = std::max(width, row[column].size());
    for (std::size_t i = 0; i < rows.size(); ++i) lines[i] += fmt::format("  {:<{}} ", rows[i][column], width);
  }
  for (std::string& line : lines) line.erase(line.find_last_not_of(' ') + 1);
  return fmt::format("{}\n{}\n\n", title, fmt::join(lines, "\n"));
}

Row prediction_row(const std::string& name, const Json& mean_field, const Json& one_loop, const Json& paper_bare,
                   const Json& paper) {
  const auto cell = [](const Json& value) { return value.is_null() ? "" : six_digits(value); };
  const auto shift = [](const Json& bare, const Json& value) {
    return bare.is_null() || value.is_null() ? "" : fmt::format("{:+.4g}", value.get<double>() - bare.get<double>());
  };
  return {name,        cell(mean_field),        cell(one_loop), shift(mean_field, one_loop), cell(paper_bare),
          cell(paper), shift(paper_bare, paper)};
}

std::string predictions(const Json& theory) {
  const Json& mean_field = member(theory, {"mean_field"});
  const Json& one_loop = member(theory, {"one_loop"});
  const Json& tauber = member(theory, {"tauber"});
  std::vector<Row> rows{{"", "mean field", "one loop", "shift", "Tauber bare", "Tauber", "shift"}};
  for (const auto& species : member(mean_field, {"density"}).items()) {
    rows.push_back(prediction_row("density " + species.key(), species.value(),
                                  member(one_loop, {"density", species.key()}), {}, {}));
  }
  for (const std::string key : {"omega", "gamma", "D", "relaxation_rate", "A_c"}) {
    if (!mean_field.contains(key) && !tauber.contains(key)) continue;
    rows.push_back(prediction_row(key, member(mean_field, {key}), member(one_loop, {key}), member(tauber, {key + "0"}),
                                  member(tauber, {key})));
  }
  return block("Predictions", rows);
}

std::string assignments(const Json& values) {
  Row parts;
  for (const auto& entry : values.items()) parts.push_back(entry.key() + " = " + six_digits(entry.value()));
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string fixed_points(const Json& points) {
  std::vector<Row> rows{{"densities", "stability", "type", "leading eigenvalue", ""}};
  for (const Json& point : points) {
    std::string leading;
    if (const Json& values = point.at("eigenvalues"); !values.empty()) {
      const double frequency = std::abs(values[0][1].get<double>());
      leading = six_digits(values[0][0]) + (frequency > 0 ? fmt::format(" +- {:.6g} i", frequency) : "");
    }
    Row remarks;
    if (point.at("reported").get<bool>()) remarks.emplace_back("reported above");
    if (point.at("continuum").get<bool>()) remarks.emplace_back("one of a continuum");
    rows.push_back({assignments(point.at("density")), point.at("stability").get<std::string>(),
                    point.at("type").get<std::string>(), leading, fmt::format("{}", fmt::join(remarks, ", "))});
  }
  return block("Fixed points", rows);
}

/// Named parameters where there are any: the rates would say the same again.
std::string critical_values(const Json& entry) {
  if (entry.contains("parameters")) return assignments(entry.at("parameters"));
  Row parts;
  for (const auto& rate : member(entry, {"rates"}).items()) {
    parts.push_back(fmt::format("rate({}) = {}", rate.key(), six_digits(rate.value())));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string thresholds(const Json& theory) {
  std::vector<Row> rows{{"species", "growth rate when rare", "in the state", "zero at any one of"}};
  for (const auto& species : member(theory, {"extinction"}).items()) {
    const Json& entry = species.value();
    rows.push_back({species.key(), six_digits(entry.at("growth_rate")), assignments(entry.at("resident_density")),
                    critical_values(entry)});
  }
  std::string text = block("Extinction thresholds in mean field", rows);
  if (theory.contains("focus_node_boundary")) {
    text +=
        fmt::format("Focus and node meet at any one of\n  {}\n\n", critical_values(theory.at("focus_node_boundary")));
  }
  return text;
}

}  // namespace

std::string theory_table(const Json& theory) {
  std::string text = predictions(theory) + fixed_points(member(theory, {"fixed_points"})) + thresholds(theory);
  for (const auto part : {branching_theory_text, delay_theory_text, transient_theory_text}) {
    // These put their blank line first, and the blocks above put it last.
    if (const std::string lines = part(theory); !lines.empty())
      text += lines.substr(lines.find_first_not_of('\n')) + '\n';
  }
  for (const Json& note : member(theory, {"notes"})) text += fmt::format("Note: {}\n", note.get<std::string>());
  return text;
}

}  // namespace popfield::report
