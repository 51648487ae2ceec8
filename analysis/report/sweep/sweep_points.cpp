#include "analysis/report/sweep/sweep_points.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "analysis/report/sweep/model_settings.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/file/typing.hpp"

namespace popfield::report {
namespace {

constexpr std::size_t most_sweep_points = 100'000;

/// 0.1, 0.10 and 1e-1 are one point.
std::string canonical_value(const std::string& text) {
  if (std::int64_t whole = 0; read_whole_text(text, whole)) return std::to_string(whole);
  if (double real = 0; read_whole_text(text, real)) return fmt::format("{}", real);
  std::string value = text;
  if (value.starts_with('[') && value.find_first_of("\"'") == std::string::npos) std::erase(value, ' ');
  return value;
}

/// Splits at the separators that are outside brackets.
std::vector<std::string> items_between(const std::string& list, char separator) {
  std::vector<std::string> items(1);
  int depth = 0;
  for (const char letter : list) {
    if (std::string_view("[{(").find(letter) != std::string_view::npos) ++depth;
    if (std::string_view("]})").find(letter) != std::string_view::npos) --depth;
    if (letter == separator && depth == 0) {
      items.emplace_back();
    } else {
      items.back() += letter;
    }
  }
  for (std::string& item : items) item = std::string(trimmed(item));
  return items;
}

/// Just the item, unless it is a range.
std::vector<std::string> range_values(const std::string& item, const std::string& place) {
  const std::vector<std::string> parts = items_between(item, ':');
  double first = 0;
  if (parts.size() == 1 || !read_whole_text(parts[0], first)) return {item};
  double last = 0;
  std::size_t count = 0;
  const bool logarithmic = parts.size() == 4 && parts[3] == "log";
  if ((parts.size() != 3 && !logarithmic) || !read_whole_text(parts[1], last) || !read_whole_text(parts[2], count) ||
      count < 2 || count > most_sweep_points || !std::isfinite(last - first) || (logarithmic && first * last <= 0)) {
    throw InputError(
        fmt::format("{}: {} is no range; write FIRST:LAST:COUNT for 2 to {} values, as in 0:1:11, or "
                    "0.01:100:5:log for equal ratios",
                    place, item, most_sweep_points));
  }
  std::vector<std::string> values;
  for (std::size_t i = 0; i < count; ++i) {
    const double share = static_cast<double>(i) / static_cast<double>(count - 1);
    double value = logarithmic ? first * std::pow(last / first, share) : std::lerp(first, last, share);
    if (!logarithmic && std::abs(value) < 1e-14 * std::abs(last - first)) value = 0;
    values.push_back(fmt::format("{:.12g}", value));  // Rounded, so that 0.3 is the point that one types.
  }
  return values;
}

std::string assigned_name(const std::string& assignment) {
  return short_setting_name(std::string(trimmed(std::string_view(assignment).substr(0, assignment.find('=')))));
}

}  // namespace

std::vector<std::string> varied_values(const std::string& list, const std::string& place) {
  std::vector<std::string> values;
  std::set<std::string> seen;
  for (const std::string& item : items_between(list, ',')) {
    if (item.empty())
      throw InputError(fmt::format("{}: a value is missing; write NAME=A,B,..., as in lambda=0.05,0.1", place));
    for (const std::string& value : range_values(item, place)) {
      values.push_back(canonical_value(value));
      if (!seen.insert(values.back()).second)
        throw InputError(fmt::format("{}: {} is given twice; for repeats, set run.replicas", place, values.back()));
    }
  }
  return values;
}

std::vector<SweepPoint> sweep_points(const std::vector<std::string>& varied, const std::vector<std::string>& fixed) {
  std::vector<SweepPoint> points(1);
  std::set<std::string> names;
  for (const std::string& assignment : fixed) names.insert(assigned_name(assignment));
  for (const std::string& argument : varied) {
    const std::string name = assigned_name(argument);
    const std::size_t equals = argument.find('=');
    const auto values =
        varied_values(equals == std::string::npos ? "" : argument.substr(equals + 1), "--vary " + argument);
    if (!names.insert(name).second)
      throw InputError(fmt::format("--vary {}: another --vary or --set gives {} too; keep one", argument, name));
    if (points.size() * values.size() > most_sweep_points)
      throw InputError(fmt::format("--vary gives over {} points; split the sweep", most_sweep_points));
    std::vector<SweepPoint> product;
    for (const SweepPoint& point : points) {
      for (const std::string& value : values) {
        product.push_back(point);
        product.back().push_back(fmt::format("{}={}", name, value));
      }
    }
    points = std::move(product);
  }
  for (SweepPoint& point : points) std::ranges::sort(point);
  return points;
}

}  // namespace popfield::report
