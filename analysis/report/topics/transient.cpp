#include "analysis/report/topics/transient.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <utility>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/report/topics/ensembles.hpp"
#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::report {
namespace {

constexpr const char* uneven_start_remark =
    "The start is not uniform: mean field is that of the same particles spread evenly.";

/// A moment of one species, or of a pair, against the transient's times. It may end early.
struct NamedSeries {
  std::string name;
  std::vector<double> values;
};

/// One moment in one theory.
struct MomentColumn {
  const char* label;
  Curve::Kind kind;
  std::vector<NamedSeries> series;

  /// Empty if it has none.
  std::vector<double> values_of(const std::string& name) const {
    const auto found = std::ranges::find(series, name, &NamedSeries::name);
    return found == series.end() ? std::vector<double>() : found->values;
  }
};

/// The columns of the theories that give each moment.
struct MomentColumns {
  std::vector<MomentColumn> mean;
  std::vector<MomentColumn> variance;
  std::vector<MomentColumn> covariance;
};

MomentColumns moment_columns(const theory::Transient& transient, const std::vector<std::string>& names) {
  MomentColumns columns;
  const auto add = [&](const char* label, Curve::Kind kind, const std::optional<theory::MomentCurves>& curves) {
    if (!curves) return;
    MomentColumn mean{label, kind, {}};
    MomentColumn variance = mean;
    MomentColumn covariance = mean;
    for (std::size_t a = 0; a < curves->mean.size(); ++a) mean.series.push_back({names[a], curves->mean[a]});
    for (std::size_t a = 0; a < curves->variance.size(); ++a)
      variance.series.push_back({names[a], curves->variance[a]});
    for (const theory::CovarianceCurve& pair : curves->covariance) {
      covariance.series.push_back({names[pair.first] + "," + names[pair.second], pair.values});
    }
    columns.mean.push_back(std::move(mean));
    if (!variance.series.empty()) columns.variance.push_back(std::move(variance));
    if (!covariance.series.empty()) columns.covariance.push_back(std::move(covariance));
  };
  add("mean field", Curve::Kind::mean_field, transient.mean_field);
  add("closure", Curve::Kind::other_theory, transient.closure);
  add("one loop", Curve::Kind::one_loop, transient.one_loop);
  add("exact", Curve::Kind::other_theory, transient.exact);
  return columns;
}

std::size_t first_from(const std::vector<double>& rising, double time) {
  return static_cast<std::size_t>(std::ranges::lower_bound(rising, time) - rising.begin());
}

/// The index from which on the curve stays within a thousandth of its swing of its last value.
std::size_t settled_from(const std::vector<double>& curve) {
  const auto [lowest, highest] = std::ranges::minmax(curve);
  const double tolerance = 1e-3 * std::min(highest - lowest, std::abs(curve.back())) + 1e-7 * std::abs(highest);
  std::size_t first = curve.size() - 1;
  while (first > 0 && std::abs(curve[first - 1] - curve.back()) <= tolerance) --first;
  return first;
}

/// Those nearest to 1/32, 1/16, ... 1 of the time for which the first theory still changes, since most happens early,
/// and the last time that it reaches. Under a drive, or while something spreads, they are its tenths.
std::vector<std::size_t> brief_rows(const theory::Transient& transient, const std::vector<MomentColumn>& means) {
  const std::vector<double>& times = transient.time;
  if (means.empty() || means.front().series.empty()) return {};
  const std::size_t last = means.front().series.front().values.size() - 1;
  std::size_t settled = 0;
  for (const NamedSeries& series : means.front().series) settled = std::max(settled, settled_from(series.values));
  const double span = times[settled > 0 ? settled : last];
  std::vector<std::size_t> rows;
  const bool is_even = transient.is_driven || transient.is_on_lattice;
  for (int left = is_even ? 9 : 5; left >= 0; --left) {
    const double time = is_even ? span * (1 - left / 10.0 - 1e-12) : std::ldexp(span, -left);
    const std::size_t row = first_from(times, time);
    if (rows.empty() || row != rows.back()) rows.push_back(row);
  }
  if (rows.back() != last) rows.push_back(last);
  return rows;
}

/// The integrator does not control its error near `negligible_entry`.
std::string moment_text(double value) {
  return std::abs(value) < 1e4 * theory::negligible_entry ? "0" : fmt::format("{:.6g}", value);
}

using MeasuredCell = std::function<std::string(const std::string& species, double time)>;

/// A row for each series and each time that is `shown`, after a blank line and the title.
std::string moment_table(const std::string& title, const std::vector<MomentColumn>& columns,
                         const std::vector<double>& times, const std::vector<std::size_t>& shown,
                         const MeasuredCell& measured = {}) {
  if (columns.empty() || shown.empty()) return "";
  std::vector<TextRow> rows{{"", "time"}};
  if (measured) rows[0].emplace_back("measured");
  for (const MomentColumn& column : columns) rows[0].emplace_back(column.label);

  for (const NamedSeries& series : columns.front().series) {
    const std::size_t first_row = rows.size();
    for (const std::size_t t : shown) {
      rows.push_back({t == shown.front() ? series.name : "", fmt::format("{:g}", times[t])});
      if (measured) rows.back().push_back(measured(series.name, times[t]));
    }
    for (const MomentColumn& column : columns) {
      const std::vector<double> values = column.values_of(series.name);
      for (std::size_t i = 0; i < shown.size(); ++i) {
        rows[first_row + i].push_back(shown[i] < values.size() ? moment_text(values[shown[i]]) : "-");
      }
    }
  }
  return '\n' + title + '\n' + aligned(rows);
}

std::string ensemble_transient_text(const Findings& found, const MomentColumns& columns) {
  const auto density_of = [&](const std::string& name) -> const measure::DensitySeries& {
    const std::vector<Species>& species = found.model().species;
    return found.ensemble->densities[std::ranges::find(species, name, &Species::name) - species.begin()];
  };
  const bool has_few_replicas = std::cmp_less(found.recording.replicas, measure::few_samples);
  const auto mean = [&](const std::string& name, double time) {
    const std::size_t record = first_from(found.recording.times, time);
    const double value = density_of(name).mean.at(record);
    const double error = density_of(name).error.at(record);
    // Few replicas may agree by chance.
    if (error == 0 && has_few_replicas) return fmt::format("{:.6g}", value);
    return with_error(value, error);
  };
  const auto variance = [&](const std::string& name, double time) {
    return fmt::format("{:.4g}", density_of(name).variance.at(first_from(found.recording.times, time)));
  };

  const std::vector<double>& times = found.theory.transient->time;
  const std::vector<std::size_t> shown = brief_rows(*found.theory.transient, columns.mean);
  std::string text = moment_table("Mean density against time", columns.mean, times, shown, mean);
  if (!found.theory.transient->describes_start) text += wrapped("", uneven_start_remark);
  if (has_few_replicas) return text;  // Their variance says next to nothing.
  return text + moment_table("Variance of the density between replicas", columns.variance, times, shown, variance);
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

void add_moment_curves(const Findings& found, const std::vector<MomentColumn>& columns, Figure& figure) {
  const std::size_t before = figure.curves.size();
  for (std::size_t a = 0; a < found.species(); ++a) {
    for (const MomentColumn& column : columns) {
      Curve curve{fmt::format("{}, {} in time", found.name(a), column.label),
                  column.kind,
                  static_cast<int>(a),
                  found.theory.transient->time,
                  column.values_of(found.name(a)),
                  {}};
      cut_aliased_end(curve,
                      std::max(found.expected_omega(), 2 * std::numbers::pi / found.drive.period().value_or(HUGE_VAL)));
      if (curve.x.size() > 1) figure.curves.push_back(std::move(curve));
    }
  }
  if (figure.curves.size() > before) {
    figure.caption += " Theory in time starts from the initial state, and ends early where it is not resolved.";
  }
}

}  // namespace

void report_transient(const Findings& found, TopicOutput& out) {
  if (!found.theory.transient || !found.ensemble) return;
  const MomentColumns columns = moment_columns(*found.theory.transient, found.theory.species);
  if (found.recording.replicas > 1) out.show(ensemble_transient_text(found, columns));
  for (Figure& figure : out.figures) {
    if (figure.name == density_figure_name) {
      add_moment_curves(found, columns.mean, figure);
      if (!found.theory.transient->describes_start) figure.caption += fmt::format(" {}", uneven_start_remark);
    } else if (figure.name == variance_figure_name) {
      add_moment_curves(found, columns.variance, figure);
    }
  }
}

std::string transient_theory_text(const theory::Predictions& predictions) {
  if (!predictions.transient) return "";
  const MomentColumns columns = moment_columns(*predictions.transient, predictions.species);
  const std::vector<double>& times = predictions.transient->time;
  if (!predictions.transient->times_given) {
    const char* more = columns.variance.empty() ? "" : ", and adds variances";
    return moment_table(fmt::format("Mean density against time (--times chooses the times{})", more), columns.mean,
                        times, brief_rows(*predictions.transient, columns.mean));
  }
  std::vector<std::size_t> all(times.size());
  std::iota(all.begin(), all.end(), 0);
  return moment_table("Mean density against time", columns.mean, times, all) +
         moment_table("Variance of the whole lattice's density", columns.variance, times, all) +
         moment_table("Covariance", columns.covariance, times, all);
}

}  // namespace popfield::report
