#include "analysis/report/topics/fronts/spreading.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::report {
namespace {

struct LocalExponent {
  const char* name;
  const char* law;
  const measure::TimeCurve* slope;

  measure::Estimate last() const { return {slope->value.back(), slope->error.back()}; }

  /// The slope over the stretch of time before the last, if the two clearly differ.
  std::optional<double> drifted_from() const {
    const double then = slope->time.back() / measure::Spreading::slope_factor;
    const auto later = std::ranges::upper_bound(slope->time, then) - slope->time.begin();
    if (later == 0) return std::nullopt;
    const double value = slope->value[later - 1];
    const double allowed = std::max(0.1, 3 * std::hypot(slope->error[later - 1], last().error));
    if (std::abs(last().value - value) < allowed) return std::nullopt;
    return value;
  }
};

/// Those that have errors.
std::vector<LocalExponent> local_exponents(const measure::Spreading& curves) {
  std::vector<LocalExponent> exponents{{"delta", "survival ~ t^-delta", &curves.delta},
                                       {"theta", "number ~ t^theta", &curves.theta},
                                       {"z", "mean squared distance ~ t^(2/z)", &curves.z}};
  std::erase_if(exponents, [](const LocalExponent& exponent) { return exponent.slope->error.empty(); });
  return exponents;
}

Json time_curve_json(const measure::TimeCurve& curve) {
  Json json{{"time", curve.time}, {"value", curve.value}};
  if (!curve.error.empty()) json["error"] = curve.error;
  return json;
}

Json spreading_json(const std::string& species, const measure::Spreading& curves) {
  Json json{{"species", species},
            {"survival", time_curve_json(curves.survival)},
            {"number", time_curve_json(curves.number)},
            {"spread", time_curve_json(curves.spread)}};
  if (curves.edge_time) json["edge_time"] = *curves.edge_time;
  for (const LocalExponent& exponent : local_exponents(curves)) {
    json["local_slope"][exponent.name] = time_curve_json(*exponent.slope);
    json[exponent.name] = json_of(exponent.last());
  }
  return json;
}

std::string spreading_text(const measure::Spreading& curves) {
  std::vector<TextRow> rows;
  for (const LocalExponent& exponent : local_exponents(curves)) {
    const double end = exponent.slope->time.back();
    rows.push_back({exponent.law, exponent.name, with_error(exponent.last().value, exponent.last().error),
                    fmt::format("time {:.4g} to {:.4g}", end / measure::Spreading::slope_factor, end)});
  }
  if (rows.empty()) return "";
  return "\nSpreading from one site: the last local slopes, which are exponents only at a critical point\n" +
         aligned(rows);
}

void remark_on_spreading(const measure::SeededSpreading& spreading, Index replicas, TopicOutput& out) {
  const measure::Spreading& curves = spreading.curves;
  const bool has_slopes = !local_exponents(curves).empty();
  if (has_slopes && spreading.starts_at_a_wall) {
    out.warn("The seed touches a wall, so the spreading exponents are those of a surface, and not of the bulk.");
  }
  for (const LocalExponent& exponent : local_exponents(curves)) {
    const std::optional<double> earlier = exponent.drifted_from();
    if (!earlier) continue;
    out.warn(fmt::format(
        "The spreading slopes still drift, {} from {:.2f} to {:.2f}, so they are not yet exponents: the times are too "
        "short, or the run is off its critical point.",
        exponent.name, *earlier, exponent.last().value));
    break;
  }
  if (replicas < measure::Spreading::fewest_alive) {
    out.aside(fmt::format("No spreading exponents: they need at least {} replicas.", measure::Spreading::fewest_alive));
  } else if (curves.edge_time && has_slopes) {
    out.note(fmt::format(
        "The spreading exponents end before time {:.4g}, when the clusters come to feel the edge of the lattice. More "
        "room round the seed would give later ones.",
        *curves.edge_time));
  } else if (curves.edge_time) {
    out.note(fmt::format(
        "No spreading exponents: the clusters feel the edge of the lattice by time {:.4g}, before the records span a "
        "factor of 4 in time. Give the seed more room, or lower record.every.",
        *curves.edge_time));
  } else if (!has_slopes) {
    out.note(fmt::format("No spreading exponents: fewer than {} replicas survive over a factor of 4 in recorded time.",
                         measure::Spreading::fewest_alive));
  }
}

void add_time_curve(const std::string& label, const measure::TimeCurve& curve, Figure& figure) {
  figure.curves.push_back(measured_curve(label, figure.curves.size(), curve.time, curve.value, curve.error));
}

Figure spreading_figure(const measure::Spreading& curves) {
  Figure figure{"spreading",
                "Spreading from one site",
                "At a critical point all three are straight lines, until the clusters feel the edge of the lattice.",
                {"time", true},
                {"value", true}};
  add_time_curve("survival", curves.survival, figure);
  add_time_curve("number", curves.number, figure);
  add_time_curve("mean squared distance", curves.spread, figure);
  return figure;
}

Figure exponent_figure(const measure::Spreading& curves) {
  Figure figure{
      "spreading_exponents",
      "Local exponents",
      "Each is the slope over the factor of 4 in time that ends there. They level off only at a critical point.",
      {"time", true},
      {"exponent"}};
  for (const LocalExponent& exponent : local_exponents(curves)) add_time_curve(exponent.name, *exponent.slope, figure);
  return figure;
}

}  // namespace

void report_spreading(const std::optional<measure::SeededSpreading>& spreading, const Findings& found,
                      TopicOutput& out) {
  if (!spreading) return;
  out.measured["spreading"] = spreading_json(found.name(spreading->species), spreading->curves);
  if (theory::largest_magnitude(spreading->curves.spread.value) == 0) {
    out.aside("No spreading exponents: nothing leaves the seed's site.");
    return;
  }
  remark_on_spreading(*spreading, found.recording.replicas, out);
  out.show(spreading_text(spreading->curves));
  out.show(spreading_figure(spreading->curves));
  out.show(exponent_figure(spreading->curves));
}

}  // namespace popfield::report
