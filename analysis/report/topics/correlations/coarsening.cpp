#include "analysis/report/topics/correlations/coarsening.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/base/text_layout.hpp"

namespace popfield::report {
namespace {

Curve length_curve(const measure::Coarsening& coarsening, const measure::GrowingLength& growing,
                   const Findings& found) {
  Curve curve = measured_curve(found.name(growing.species), growing.species, coarsening.times, {});
  for (const measure::Estimate& length : growing.lengths) {
    curve.y.push_back(length.value);
    curve.error.push_back(length.error);
  }
  return curve;
}

Json coarsening_json(const measure::Coarsening& coarsening, const Findings& found) {
  Json json{{"time", coarsening.times}};
  for (const measure::GrowingLength& growing : coarsening.growing) {
    const Curve curve = length_curve(coarsening, growing, found);
    json["length"][curve.label] = curve.y;
    json["error"][curve.label] = curve.error;
    if (!growing.late) continue;
    json["exponent"][curve.label] = json_of(growing.late->exponent);
    json["exponent_from"][curve.label] = growing.late->first_time;
  }
  if (coarsening.nears_lattice_at) json["nears_lattice_at"] = *coarsening.nears_lattice_at;
  return json;
}

/// Up to six times, back from the last one, about evenly spaced in the logarithm.
std::vector<std::size_t> tabled_times(const std::vector<double>& times) {
  const double factor = std::max(2.0, std::pow(times.back() / times.front(), 0.2)) * (1 - 1e-9);
  std::vector<std::size_t> chosen{times.size() - 1};
  for (std::size_t i = times.size() - 1; i-- > 0;) {
    if (i == 0 || times[i] * factor <= times[chosen.back()]) chosen.push_back(i);
  }
  std::ranges::reverse(chosen);
  return chosen;
}

std::string coarsening_text(const measure::Coarsening& coarsening, const Findings& found) {
  std::vector<TextRow> rows{{"domain length"}};
  for (const measure::GrowingLength& growing : coarsening.growing) rows.front().push_back(found.name(growing.species));
  for (const std::size_t i : tabled_times(coarsening.times)) {
    TextRow& row = rows.emplace_back(1, fmt::format("at time {:g}", coarsening.times[i]));
    for (const measure::GrowingLength& growing : coarsening.growing) {
      row.push_back(with_error(growing.lengths[i].value, growing.lengths[i].error));
    }
  }
  TextRow exponents{"growth exponent"};
  TextRow starts{"  from time"};
  for (const measure::GrowingLength& growing : coarsening.growing) {
    exponents.push_back(growing.late ? with_error(growing.late->exponent.value, growing.late->exponent.error) : "");
    starts.push_back(growing.late ? fmt::format("{:g}", growing.late->first_time) : "");
  }
  std::string footnote =
      "In lattice spacings: the half width of the Gaussian bell that best matches C(r), not the distance at which C(r) "
      "itself halves.";
  if (std::ranges::any_of(coarsening.growing, [](const auto& growing) { return growing.late.has_value(); })) {
    rows.insert(rows.end(), {exponents, starts});
    footnote += " The exponent is the late slope of ln length against ln t, which may still drift.";
  }
  if (coarsening.nears_lattice_at) {
    footnote += fmt::format(
        " From time {:g} on, the length is too near the lattice's size, or the reach of C(r), to be measured.",
        *coarsening.nears_lattice_at);
  }
  return "\n" + aligned(rows) + wrapped("", footnote);
}

/// The power law, through the geometric mean of the points that it was fitted to.
Curve power_law_curve(const Curve& lengths, const measure::LengthSlope& late) {
  const double exponent = late.exponent.value;
  double log_amplitude = 0;
  for (std::size_t i = lengths.x.size() - late.points; i < lengths.x.size(); ++i) {
    log_amplitude += (std::log(lengths.y[i]) - exponent * std::log(lengths.x[i])) / static_cast<double>(late.points);
  }
  Curve line{fmt::format("{} ~ t^{:.2f}", lengths.label, exponent),
             Curve::Kind::fit,
             lengths.colour,
             {late.first_time, late.last_time},
             {},
             {}};
  for (const double time : line.x) line.y.push_back(std::exp(log_amplitude) * std::pow(time, exponent));
  return line;
}

Figure coarsening_figure(const measure::Coarsening& coarsening, const Findings& found) {
  Figure figure{"coarsening",
                "Domain length against time",
                "The half width of the bell that best matches each time's C(r), which is a mean over the replicas.",
                {"time", true},
                {"length in sites", true}};
  for (const measure::GrowingLength& growing : coarsening.growing) {
    const Curve lengths = length_curve(coarsening, growing, found);
    figure.curves.push_back(lengths);
    if (growing.late) figure.curves.push_back(power_law_curve(lengths, *growing.late));
  }
  return figure;
}

void note_missing_exponents(const measure::Coarsening& coarsening, const Findings& found, TopicOutput& out) {
  std::vector<std::string> names;
  for (const measure::GrowingLength& growing : coarsening.growing) {
    if (!growing.late) names.push_back(found.name(growing.species));
  }
  if (names.empty()) return;
  if (coarsening.times.size() >= 3) {
    out.note(fmt::format("No growth exponent for {}: the late lengths do not fix a power law to within 0.15.",
                         fmt::join(names, " or ")));
    return;
  }
  const double end = coarsening.nears_lattice_at.value_or(found.recording.end_time());
  out.note(
      fmt::format("No growth exponent: fewer than three snapshots show the domains{}. Set record.snapshots = {:.2g} "
                  "for the length against time.",
                  coarsening.nears_lattice_at ? " before they near the lattice's size" : "", end / 20));
}

}  // namespace

void report_coarsening(const measure::Coarsening& coarsening, const Findings& found, TopicOutput& out) {
  note_missing_exponents(coarsening, found, out);
  if (coarsening.times.empty()) return;
  out.measured["coarsening"] = coarsening_json(coarsening, found);
  out.show(coarsening_text(coarsening, found));
  if (coarsening.times.size() > 1) out.show(coarsening_figure(coarsening, found));
}

}  // namespace popfield::report
