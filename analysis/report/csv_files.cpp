#include "analysis/report/csv_files.hpp"

#include <fmt/format.h>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/output_file.hpp"
#include "lattice/model/error.hpp"

namespace popfield::report {
namespace {

constexpr const char* single_values_file = "numbers.csv";

bool is_list_of_numbers(const Json& json) {
  return json.is_array() && !json.empty() && (json.front().is_number() || is_list_of_numbers(json.front()));
}

void collect_single_values(const Json& json, const std::string& name, Json& rows) {
  if (json.is_primitive()) {
    rows.push_back({{"name", name}, {"value", json}});
    return;
  }
  if (is_list_of_numbers(json) && name != "run.shape") return;
  const bool is_estimate = number(json, {"value"}).has_value();
  if (is_estimate) {
    rows.push_back({{"name", name}, {"value", json.at("value")}});
    if (json.contains("error")) rows.back()["error"] = json.at("error");
  }
  for (const auto& entry : json.items()) {
    if (is_estimate && (entry.key() == "value" || entry.key() == "error")) continue;
    collect_single_values(entry.value(), name.empty() ? entry.key() : name + '.' + entry.key(), rows);
  }
}

/// A spreadsheet takes a cell that starts with = + - or @ for a formula, even in quotes; an apostrophe keeps it text.
std::string csv_text(const std::string& text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  const bool like_formula = first != std::string::npos && text.find_first_of("=+-@") == first;
  std::string cell = like_formula ? "\"'" : "\"";
  for (const char character : text) cell.append(character == '"' ? 2 : 1, character);
  return cell + '"';
}

std::string csv_cell(const Json& value) {
  if (value.is_null()) return "";
  return value.is_string() ? csv_text(value.get<std::string>()) : value.dump();
}

std::string x_cell(const FigureAxis& axis, double x) {
  if (axis.categories.empty()) return fmt::format("{}", x);
  return csv_text(axis.categories.at(static_cast<std::size_t>(x)));
}

std::string map_rows(const ColourMap& map) {
  std::string text;
  const std::string label = csv_text(map.colour.label);
  for (std::size_t i = 0; i < map.x.size(); ++i) {
    for (std::size_t j = 0; j < map.y.size(); ++j) {
      const std::string error = map.errors.empty() ? "" : fmt::format("{}", map.errors.at(i * map.y.size() + j));
      text += fmt::format("{},map,{},{},{},{}\n", label, map.x[i], map.y[j], error, map.at(i, j));
    }
  }
  return text;
}

/// A map adds a column for its values, which the curves leave empty.
std::string figure_csv(const Figure& figure) {
  std::string text = fmt::format("curve,kind,{},{},error", csv_text(figure.x.label), csv_text(figure.y.label));
  if (figure.map) text += ',' + csv_text(figure.map->colour.label);
  text += '\n';
  for (const Curve& curve : figure.curves) {
    const std::string label = csv_text(curve.label);
    for (std::size_t i = 0; i < curve.x.size(); ++i) {
      text += fmt::format("{},{},{},{},", label, name_of(curve.kind), x_cell(figure.x, curve.x[i]), curve.y.at(i));
      if (!curve.error.empty()) text += fmt::format("{}", curve.error.at(i));
      if (figure.map) text += ',';
      text += '\n';
    }
  }
  if (figure.map) text += map_rows(*figure.map);
  return text;
}

}  // namespace

Json single_values(const Json& analysis) {
  Json rows = Json::array();
  collect_single_values(analysis, "", rows);
  return rows;
}

void prepare_csv_folder(const std::filesystem::path& folder) {
  std::error_code fault;
  std::filesystem::create_directories(folder, fault);
  if (fault) {
    throw InputError(
        fmt::format("--csv '{}': cannot make the folder ({}); choose another", folder.string(), fault.message()));
  }
  check_output_path(folder / single_values_file);
}

void write_numbers_csv_file(const Json& analysis, const std::filesystem::path& folder) {
  std::string text = "name,value,error\n";
  for (const Json& row : single_values(analysis)) {
    text += fmt::format("{},{},{}\n", csv_cell(row.at("name")), csv_cell(row.at("value")),
                        csv_cell(member(row, {"error"})));
  }
  write_output_file(folder / single_values_file, text);
}

void write_figure_csv_files(const std::vector<Figure>& figures, const std::filesystem::path& folder) {
  for (const Figure& figure : figures) write_output_file(folder / (figure.name + ".csv"), figure_csv(figure));
}

}  // namespace popfield::report
