#include "analysis/measure/driven/event_times.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <span>
#include <variant>

#include "analysis/measure/setting/replica_facts.hpp"
#include "lattice/store/event_series.hpp"

namespace popfield::measure {
namespace {

Estimate mean_over_replicas(const std::vector<double>& values) {
  return values.size() > 1 ? widened(mean_of(values), values.size()) : Estimate{values.front(), 0};
}

std::optional<Firings> firings_of(std::size_t event, const RunReader& file) {
  Firings firings;
  firings.event = event;
  std::vector<double> counts;
  std::vector<double> firsts;
  std::vector<bool> first_is_hidden;
  for_each_series(file, event_counts(event), [&](Index, std::span<const double> so_far) {
    counts.push_back(so_far.back());
    const auto first = std::ranges::upper_bound(so_far, 0.0);
    first_is_hidden.push_back(first != so_far.end() && *first > 1);
  });
  if (counts.empty()) return std::nullopt;
  double lateness = 0;
  for_each_series(file, event_last_times(event), [&](Index replica, std::span<const double> times) {
    const auto first = std::ranges::find_if(times, [](double time) { return !std::isnan(time); });
    firsts.push_back(first == times.end() ? HUGE_VAL : *first);
    if (first_is_hidden[replica] && first != times.begin())
      lateness += *first - file.times()[first - times.begin() - 1];
    if (replica == 0) std::unique_copy(first, times.end(), std::back_inserter(firings.in_first_replica));
  });
  if (firsts.empty()) return std::nullopt;
  firings.count = mean_over_replicas(counts);
  firings.first = waiting_time(firsts, file.times().back());
  if (lateness > 0)
    firings.first_late_by = lateness / static_cast<double>(firings.first.replicas - firings.first.still_waiting);
  return firings;
}

}  // namespace

WaitingTime waiting_time(const std::vector<double>& times, double end) {
  std::vector<double> capped;
  std::vector<double> reached;
  for (const double time : times) {
    capped.push_back(std::isfinite(time) ? time : end);
    if (std::isfinite(time)) reached.push_back(time);
  }
  WaitingTime waiting{std::ssize(times), std::ssize(times) - std::ssize(reached), mean_over_replicas(capped), {}};
  if (!reached.empty()) waiting.mean_of_reached = mean_over_replicas(reached);
  return waiting;
}

std::vector<Firings> measure_firings(const SharedRun& run) {
  std::vector<Firings> all;
  const std::vector<ScheduledEvent>& events = run.file.model().events;
  if (events.empty()) return all;
  run.world.on_root([&] {
    for (std::size_t event = 0; event < events.size(); ++event) {
      if (!std::holds_alternative<Condition>(events[event].trigger)) continue;
      if (auto firings = firings_of(event, run.file)) all.push_back(std::move(*firings));
    }
    return "";
  });
  return all;
}

}  // namespace popfield::measure
