#include "analysis/report/topics/ensembles.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/report/base/json_writing.hpp"
#include "analysis/report/base/predicted_rows.hpp"

namespace popfield::report {
namespace {

void write_ensemble(const Findings& found, const measure::Ensemble& ensemble, Json& measured) {
  Json series{{"time", found.recording.times}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::DensitySeries& density = ensemble.densities[a];
    series["mean"][found.name(a)] = density.mean;
    if (density.error.empty()) continue;
    series["variance"][found.name(a)] = density.variance;
    series["error"][found.name(a)] = density.error;
  }
  measured["series"] = std::move(series);
  if (!ensemble.survival) return;
  for (std::size_t a = 0; a < found.species(); ++a) {
    measured["survival"]["probability"][found.name(a)] = ensemble.survival->species[a].probability;
    measured["survival"]["error"][found.name(a)] = ensemble.survival->species[a].error;
  }
  if (const auto& activity = ensemble.survival->activity) {
    measured["activity"] = {{"probability", activity->probability}, {"error", activity->error}};
  }
}

/// A curve that stays at 1 says nothing, and is left out.
std::vector<Curve> survival_curves(const Findings& found, const measure::Survival& survival) {
  std::vector<Curve> curves;
  const auto add = [&](const std::string& label, std::size_t colour, const measure::FractionSeries& series) {
    if (series.stays_at_one()) return;
    curves.push_back(measured_curve(label, colour, found.recording.times, series.probability, series.error));
  };
  for (std::size_t a = 0; a < found.species(); ++a) add(found.name(a), a, survival.species[a]);
  if (survival.activity) add("activity", found.species(), *survival.activity);
  return curves;
}

/// About ten, evenly spaced, and the last.
std::vector<std::size_t> shown_records(std::size_t records) {
  constexpr std::size_t intervals = 10;
  const std::size_t stride = std::max<std::size_t>(1, (records - 1 + intervals - 1) / intervals);
  std::vector<std::size_t> shown;
  for (std::size_t t = 0; t + 1 < records; t += stride) shown.push_back(t);
  shown.push_back(records - 1);
  return shown;
}

/// A column for each curve; they share their times. Those that do not fit on the page go into a further block.
std::string against_time(const std::string& title, const std::vector<Curve>& columns) {
  if (columns.empty()) return "";
  const std::vector<double>& times = columns.front().x;
  const std::vector<std::size_t> shown = shown_records(times.size());
  std::vector<TextRow> stubs{{"time"}};
  for (const std::size_t t : shown) stubs.push_back({fmt::format("{:g}", times[t])});

  std::string text = title + '\n';
  std::vector<TextRow> rows = stubs;
  for (const Curve& column : columns) {
    TextRow cells{column.label};
    for (const std::size_t t : shown) {
      cells.push_back(column.error.empty() ? fmt::format("{:.4g}", column.y[t])
                                           : with_error(column.y[t], column.error[t]));
    }
    std::vector<TextRow> wider = rows;
    for (std::size_t i = 0; i < cells.size(); ++i) wider[i].push_back(cells[i]);
    if (rows[0].size() > 1 && aligned(wider).find('\n') > page_width) {
      text += aligned(rows) + '\n';
      for (std::size_t i = 0; i < cells.size(); ++i) wider[i] = {stubs[i][0], cells[i]};
    }
    rows = std::move(wider);
  }
  return text + aligned(rows) + '\n';
}

/// Empty unless the rows would pass for a density that the drive does not move.
std::string one_phase_clause(const Findings& found) {
  const auto period = found.drive.period();
  if (!period || found.recording.times.size() < 3) return "";
  const auto is_in_phase = [&](std::size_t t) {
    return std::abs(std::remainder(found.recording.times[t] - found.recording.times[0], *period)) < 1e-6 * *period;
  };
  if (!std::ranges::all_of(shown_records(found.recording.times.size()), is_in_phase)) return "";
  return ", all at one phase of the drive";
}

std::string density_text(const Findings& found, const measure::Ensemble& ensemble) {
  std::vector<Curve> columns;
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::DensitySeries& density = ensemble.densities[a];
    columns.push_back(measured_curve("mean " + found.name(a), a, found.recording.times, density.mean, density.error));
    columns.push_back(measured_curve("variance " + found.name(a), a, found.recording.times, density.variance));
  }
  return against_time("Densities over the replicas" + one_phase_clause(found), columns);
}

std::string single_density_text(const Findings& found, const measure::Ensemble& ensemble) {
  std::vector<Curve> columns;
  for (std::size_t a = 0; a < found.species(); ++a) {
    columns.push_back(measured_curve(found.name(a), a, found.recording.times, ensemble.densities[a].mean));
  }
  return against_time("Densities" + one_phase_clause(found), columns);
}

/// Where it has, a few samples of one replica against time would add nothing.
bool has_own_table(const Findings& found) {
  return measure::keeps_one_state(found.regime()) || found.diagnosis.has_settled();
}

void warn_of_few_replicas(const Findings& found, TopicOutput& out) {
  const auto replicas = static_cast<std::size_t>(found.recording.replicas);
  if (replicas >= measure::few_samples) return;
  const std::string sentence = fmt::format(
      "The errors and variances against time come from the scatter of only {} replicas, and can be far too small by "
      "chance. It takes {:.2g} such errors, and not 2, to cover the truth 95 times in 100.",
      replicas, measure::widened({0, 2}, replicas).error);
  if (replicas < 4 || !has_own_table(found)) {
    out.warn(sentence);
  } else {
    out.note(sentence);
  }
}

void add_stationary_levels(const Findings& found, Figure& figure) {
  const std::vector<double> ends{found.recording.times.front(), found.recording.times.back()};
  for (std::size_t a = 0; a < found.species(); ++a) {
    const auto add = [&](const char* label, Curve::Kind kind, std::optional<double> level) {
      if (level)
        figure.curves.push_back({found.name(a) + label, kind, static_cast<int>(a), ends, {*level, *level}, {}});
    };
    const PredictedRow density = predicted_density(found.state_theory(), a);
    add(", mean field", Curve::Kind::mean_field, density.mean_field);
    add(", one loop", Curve::Kind::one_loop, density.one_loop);
  }
  if (figure.curves.size() > found.species()) figure.caption += " Level lines are the stationary state in theory.";
}

Figure density_figure(const Findings& found, const measure::Ensemble& ensemble) {
  Figure figure{density_figure_name, "Densities", "The density of the whole lattice.", {"time"}, {"density"}};
  if (found.model().lattice.mask) figure.caption = "The mean density of the open sites.";
  if (found.recording.replicas > 1) {
    figure.caption = "The mean over all replicas, extinct ones included, with one standard error.";
  }
  for (std::size_t a = 0; a < found.species(); ++a) {
    const measure::DensitySeries& density = ensemble.densities[a];
    figure.curves.push_back(measured_curve(found.name(a), a, found.recording.times, density.mean, density.error));
  }
  if (measure::keeps_one_state(found.regime()) && !found.other_state) add_stationary_levels(found, figure);
  return figure;
}

Figure variance_figure(const Findings& found, const measure::Ensemble& ensemble) {
  Figure figure{variance_figure_name,
                "Variance between replicas",
                "The variance of the whole lattice's density.",
                {"time"},
                {"variance of the density"}};
  for (std::size_t a = 0; a < found.species(); ++a) {
    figure.curves.push_back(measured_curve(found.name(a), a, found.recording.times, ensemble.densities[a].variance));
  }
  return figure;
}

Figure survival_figure(const std::vector<Curve>& curves) {
  return {"survival",
          "Survival",
          "The fraction of replicas that hold a species, or can still react (activity). A curve that stays at 1 is "
          "left out.",
          {"time"},
          {"fraction of replicas"},
          curves};
}

}  // namespace

void report_ensemble(const Findings& found, TopicOutput& out) {
  if (!found.ensemble) return;
  const measure::Ensemble& ensemble = *found.ensemble;
  write_ensemble(found, ensemble, out.measured);
  out.show(density_figure(found, ensemble));
  if (!ensemble.survival) {
    if (!has_own_table(found)) out.show(single_density_text(found, ensemble));
    return;
  }
  warn_of_few_replicas(found, out);

  const std::vector<Curve> survival = survival_curves(found, *ensemble.survival);
  out.show(density_text(found, ensemble));
  out.show(against_time("Survival: the fraction of replicas that hold a species, or can still react", survival));
  out.show(variance_figure(found, ensemble));
  out.show(survival_figure(survival));
  if (ensemble.survival->activity) return;
  if (const auto use = ModelTraits(found.model()).first_beyond(measure::even_features)) {
    out.aside(fmt::format("The survival of activity is not measured: the totals do not show it in a model with {}.",
                          phrase_of(use->feature)));
  } else {
    out.aside(
        "The survival of activity is not measured: whether a reaction can still fire hangs on positions, room or a "
        "propensity, which the totals do not show. Use the survival of a species.");
  }
}

}  // namespace popfield::report
