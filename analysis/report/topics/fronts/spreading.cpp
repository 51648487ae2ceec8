#include "analysis/report/topics/fronts/spreading.hpp"

#include <fmt/format.h>

#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {
namespace {

struct LocalExponent {
  const char* name;
  const char* law;
  const measure::TimeCurve* slope;

  measure::Estimate last() const { return {slope->value.back(), slope->error.back()}; }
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

void add_time_curve(const std::string& label, const measure::TimeCurve& curve, Figure& figure) {
  figure.curves.push_back(measured_curve(label, figure.curves.size(), curve.time, curve.value, curve.error));
}

Figure spreading_figure(const measure::Spreading& curves) {
  Figure figure{"spreading",
                "Spreading from one site",
                "At a critical point all three are straight lines.",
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
  out.note_all(spreading->notes);
  out.show(spreading_text(spreading->curves));
  out.show(spreading_figure(spreading->curves));
  out.show(exponent_figure(spreading->curves));
}

}  // namespace popfield::report
