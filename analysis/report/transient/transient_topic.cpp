#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/theory_table.hpp"
#include "analysis/report/topics.hpp"
#include "analysis/report/transient/transient_curves.hpp"

namespace popfield::report {
namespace {

constexpr std::array<TheoryStyle, 4> transient_theories{{{"mean_field", "mean field", Curve::Kind::mean_field},
                                                         {"closure", "closure", Curve::Kind::other_theory},
                                                         {"one_loop", "one loop", Curve::Kind::one_loop},
                                                         {"exact", "exact", Curve::Kind::other_theory}}};

constexpr const char* uneven_start_remark =
    "The start is not uniform: mean field is that of the same particles spread evenly.";

bool describes_start(const Json& transient) { return member(transient, {"describes_start"}) != false; }

std::size_t first_from(const std::vector<double>& rising, double time) {
  return static_cast<std::size_t>(std::ranges::lower_bound(rising, time) - rising.begin());
}

/// Those nearest to 1/32, 1/16, ... 1 of the last time, since most happens early.
std::vector<std::size_t> brief_rows(const std::vector<double>& times) {
  std::vector<std::size_t> rows;
  for (int halvings = 5; halvings >= 0 && !times.empty(); --halvings) {
    const std::size_t row = first_from(times, std::ldexp(times.back(), -halvings));
    if (rows.empty() || row != rows.back()) rows.push_back(row);
  }
  return rows;
}

/// Each theory in `moments` gets a column. `measured` is null, or else the series with the same moment under `key`.
std::vector<TextRow> moment_rows(const Json& moments, const std::vector<double>& times,
                                 const std::vector<std::size_t>& shown, const Json& series, const std::string& key) {
  std::vector<TextRow> rows{{"", "time"}};
  if (!series.is_null()) rows[0].emplace_back("measured");
  std::vector<const Json*> columns;
  for (const TheoryStyle& theory : transient_theories) {
    if (!moments.contains(theory.key)) continue;
    rows[0].emplace_back(theory.label);
    columns.push_back(&moments.at(theory.key));
  }
  if (columns.empty() || shown.empty()) return {};
  const std::vector<double> record_times = number_list(series, {"time"});
  for (const auto& species : columns.front()->items()) {
    const std::string& name = species.key();
    for (const std::size_t t : shown) {
      TextRow& row = rows.emplace_back(TextRow{t == shown.front() ? name : "", fmt::format("{:g}", times[t])});
      if (!series.is_null()) {
        const std::size_t record = first_from(record_times, times[t]);
        const auto value = series.at(key).at(name).at(record).get<double>();
        row.push_back(key == "mean" ? with_error(value, series.at("error").at(name).at(record).get<double>())
                                    : fmt::format("{:.4g}", value));
      }
      for (const Json* column : columns) {
        const Json& curve = member(*column, {name});
        row.push_back(t < curve.size() ? fmt::format("{:.6g}", curve[t].get<double>()) : "-");
      }
    }
  }
  return rows;
}

std::string titled_rows(const std::string& title, const std::vector<TextRow>& rows) {
  return rows.empty() ? "" : '\n' + title + '\n' + aligned(rows);
}

std::string ensemble_transient_text(const Json& analysis) {
  const Json& transient = member(analysis, {"theory", "transient"});
  const Json& series = member(analysis, {"measured", "series"});
  if (transient.is_null() || !series.contains("error")) return "";
  const std::vector<double> times = number_list(transient, {"time"});
  const std::vector<std::size_t> shown = brief_rows(times);
  std::string text = titled_rows("Mean density against time", moment_rows(transient, times, shown, series, "mean"));
  if (!describes_start(transient)) text += wrapped("", uneven_start_remark);
  return text + titled_rows("Variance of the density between replicas",
                            moment_rows(member(transient, {"variance"}), times, shown, series, "variance"));
}

/// Ends a curve where its points lie too far apart to show an oscillation that is still alive.
void cut_aliased_end(Curve& curve, double omega) {
  double peak = 0;
  for (std::size_t t = 1; t < curve.y.size(); ++t) {
    peak = std::max(peak, std::abs(curve.y[t]));
    const bool sparse = omega * (curve.x[t] - curve.x[t - 1]) > 1.5;
    const bool turns = t > 1 && (curve.y[t] - curve.y[t - 1]) * (curve.y[t - 1] - curve.y[t - 2]) < 0;
    if (sparse && turns && std::abs(curve.y[t] - curve.y[t - 1]) > 0.01 * peak) curve.y.resize(t);
  }
  curve.x.resize(curve.y.size());
}

void add_moment_curves(const Json& analysis, const Json& moments, Figure& figure) {
  const std::vector<double> times = number_list(analysis, {"theory", "transient", "time"});
  const double omega = number(analysis, {"theory", "mean_field", "omega"}).value_or(0);
  const std::size_t before = figure.curves.size();
  for (std::size_t a = 0; a < before && figure.curves[a].kind == Curve::Kind::measured; ++a) {
    const std::string name = figure.curves[a].label;
    for (const TheoryStyle& theory : transient_theories) {
      Curve curve{fmt::format("{}, {} in time", name, theory.label), theory.kind, figure.curves[a].colour, times,
                  number_list(moments, {theory.key, name}),          {}};
      cut_aliased_end(curve, omega);
      if (curve.x.size() > 1) figure.curves.push_back(std::move(curve));
    }
  }
  if (figure.curves.size() > before)
    figure.caption += " Theory in time starts from the initial state, and ends early where it is not resolved.";
}

}  // namespace

void add_transient_means(const Json& analysis, Figure& figure) {
  const Json& transient = member(analysis, {"theory", "transient"});
  add_moment_curves(analysis, transient, figure);
  if (!describes_start(transient)) figure.caption += fmt::format(" {}", uneven_start_remark);
}

void add_transient_variances(const Json& analysis, Figure& figure) {
  add_moment_curves(analysis, member(analysis, {"theory", "transient", "variance"}), figure);
}

Topic transient_topic() {
  // The ensemble's series and `predict` already hold the numbers, and the curves join the figures of the series.
  return {[](const AnalysisInput&, Json&) {}, ensemble_transient_text,
          [](const Json&) { return std::vector<Figure>(); }};
}

std::string transient_theory_text(const Json& theory) {
  const Json& transient = member(theory, {"transient"});
  const std::vector<double> times = number_list(transient, {"time"});
  if (!transient.contains("times_given")) {
    return titled_rows("Mean density against time (--times chooses the times, and adds variances)",
                       moment_rows(transient, times, brief_rows(times), {}, ""));
  }
  std::vector<std::size_t> all(times.size());
  for (std::size_t t = 0; t < all.size(); ++t) all[t] = t;
  return titled_rows("Mean density against time", moment_rows(transient, times, all, {}, "")) +
         titled_rows("Variance of the whole lattice's density",
                     moment_rows(member(transient, {"variance"}), times, all, {}, "")) +
         titled_rows("Covariance", moment_rows(member(transient, {"covariance"}), times, all, {}, ""));
}

}  // namespace popfield::report
