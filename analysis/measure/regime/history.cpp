#include "analysis/measure/regime/history.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/measure/regime/model_facts.hpp"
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
  history.fates = read_fates(recording);
  const Fates& fates = history.fates;
  const bool keeps_all = fates.all_survive() || fates.survivors.empty() || is_outbreak(recording.model);
  history.kept = keeps_all ? recording : of_replicas(recording, fates.survivors);
  history.census = take_census(history.kept);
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
