#include "analysis/measure/regime/history.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <span>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/statistics/phase_fit.hpp"
#include "lattice/model/error.hpp"

namespace popfield::measure {
namespace {

void check_start(const Recording& recording, double from) {
  const double end = recording.end_time();
  if (!(from >= 0 && from < end)) {
    throw InputError(
        fmt::format("--from is {:g}; it must be at least 0 and before the run's last record, at {:g}", from, end));
  }
}

/// Sets `judged` and `fates`.
void choose_judged_part(const Recording& recording, History& history) {
  std::size_t start = recording.record_at(history.drive.settled_from.value_or(0));
  if (start + 2 > recording.even_records()) {
    history.drive.settled_from.reset();
    start = 0;
  }
  history.judged = start == 0 ? recording : from_record(recording, start);
  history.fates = read_fates(history.judged);
  if (start == 0) return;
  const Fates whole = read_fates(recording);
  for (std::size_t a = 0; a < whole.species.size(); ++a)
    history.fates.species[a].never_there = whole.species[a].never_there;
}

/// What is left can be tested as an undriven run is. The curve is that of the second half, where the transient is over.
void take_out_periodic_part(double period, History& history) {
  const std::span<const double> times = std::span(history.kept.times).first(history.kept.even_records());
  const std::size_t half = times.size() / 2;
  history.is_folded = times.back() - times.front() >= (1 - 1e-9) * fewest_driven_periods * period &&
                      phases_covered(times.subspan(half), period) >= fewest_driven_phases;
  if (!history.is_folded) return;
  for (SpeciesCensus& species : history.census) {
    if (species.constant) continue;
    const PeriodicCurve curve = fit_periodic_curve(times.subspan(half), ensemble_mean(species.totals, half), period);
    for (std::size_t t = 0; t < times.size(); ++t) {
      const double swing = curve.at(times[t]) - curve.mean;
      for (std::vector<double>& group : species.totals) group[t] -= swing;
    }
  }
}

void choose_first_record(std::optional<double> from, History& history) {
  const Model& model = history.kept.model;
  const std::size_t records = history.kept.even_records();
  std::size_t last_extinction = 0;
  for (std::size_t a = 0; a < history.census.size(); ++a) {
    if (history.fates.is_gone_everywhere(a)) {
      last_extinction = std::max(last_extinction, history.fates.species[a].gone_since);
      continue;
    }
    const std::vector<double> mean = ensemble_mean(history.census[a].totals, 0);
    if (only_accumulates(a, model) && mean.back() > mean[mean.size() / 2]) continue;
    history.settled = std::max(history.settled, settling_record(history.census[a].totals));
    if (!history.strength.empty()) history.settled = std::max(history.settled, settling_record(history.strength[a]));
  }
  // What is left of the transient when it enters the noise must still decay far below it.
  history.automatic_first = std::max(std::clamp(3 * history.settled, records / 50, records / 2), last_extinction);
  history.first_is_given = from.has_value();
  history.first = from ? history.kept.record_at(*from) : history.automatic_first;
  // A power law, as at a critical point, seems to settle at a third of any run, and its drift can hide in the noise.
  history.settles_late = !from && history.first < 2 * history.settled;
}

}  // namespace

std::optional<History> read_history(const Recording& recording, std::optional<double> from) {
  if (from) check_start(recording, *from);
  if (!recording.has_records(2)) return std::nullopt;
  History history;
  history.drive = drive_in_run(recording.model, recording.end_time(), from);
  choose_judged_part(recording, history);
  const Fates& fates = history.fates;
  const bool keeps_all = fates.all_survive() || fates.survivors.empty() || is_outbreak(recording.model);
  history.kept = keeps_all ? history.judged : of_replicas(history.judged, fates.survivors);
  history.census = take_census(history.kept);
  if (const auto period = history.drive.period()) take_out_periodic_part(*period, history);
  for (std::size_t a = 0; a < history.census.size() && !recording.modes.empty(); ++a) {
    history.strength.push_back(mode_strength(history.kept, a));
  }
  choose_first_record(from, history);
  for (const SpeciesCensus& species : history.census) {
    history.averages.push_back(time_average(species.totals, history.first));
  }
  return history;
}

}  // namespace popfield::measure
