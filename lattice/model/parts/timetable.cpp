#include "lattice/model/parts/timetable.hpp"

#include <algorithm>
#include <cmath>
#include <variant>

namespace popfield::inline model {

Timetable::Timetable(const std::vector<ScheduledEvent>& events, std::optional<double> step)
    : rows_(events.size()), step_(step), steps_(0, step.value_or(1)) {
  for (std::size_t event = 0; event < events.size(); ++event) {
    const Trigger& trigger = events[event].trigger;
    if (const auto* at = std::get_if<AtTimes>(&trigger)) rows_[event].listed = at->times;
    if (const auto* every = std::get_if<Periodically>(&trigger))
      rows_[event].periodic.emplace(every->first, every->interval);
  }
  restart(std::vector<std::int64_t>(events.size()));
}

double Timetable::moved(double time) const {
  return step_ && time / *step_ < 0x1p62 ? steps_[std::llround(time / *step_)] : time;
}

void Timetable::restart(std::span<const std::int64_t> done) {
  for (std::size_t event = 0; event < rows_.size(); ++event) {
    rows_[event].done = done[event];
    rows_[event].next = time_of(event, done[event]);
  }
  find_next_time();
}

std::vector<std::size_t> Timetable::pass() {
  std::vector<std::size_t> due;
  const double last = last_of_instant(next_time_);
  for (std::size_t event = 0; event < rows_.size() && std::isfinite(next_time_); ++event) {
    for (Row& row = rows_[event]; row.next <= last && std::isfinite(row.next); row.next = time_of(event, ++row.done))
      due.push_back(event);
  }
  find_next_time();
  return due;
}

double Timetable::time_of(std::size_t event, std::int64_t occurrence) const {
  const Row& row = rows_[event];
  if (row.periodic) return moved((*row.periodic)[occurrence]);
  return occurrence < std::ssize(row.listed) ? moved(row.listed[occurrence]) : HUGE_VAL;
}

void Timetable::find_next_time() {
  next_time_ = HUGE_VAL;
  for (const Row& row : rows_) next_time_ = std::min(next_time_, row.next);
}

std::vector<Occurrence> occurrences_until(const std::vector<ScheduledEvent>& events, double end,
                                          std::optional<double> step) {
  std::vector<Occurrence> occurrences;
  Timetable timetable(events, step);
  while (std::isfinite(timetable.next_time()) && timetable.next_time() <= last_of_instant(end)) {
    const double time = timetable.next_time();
    for (const std::size_t event : timetable.pass()) occurrences.push_back({time, event});
  }
  return occurrences;
}

double count_occurrences(const ScheduledEvent& event, double end) {
  const double last = last_of_instant(end);
  if (const auto* at = std::get_if<AtTimes>(&event.trigger))
    return static_cast<double>(std::ranges::upper_bound(at->times, last) - at->times.begin());
  const auto* every = std::get_if<Periodically>(&event.trigger);
  return every != nullptr && every->first <= last ? std::floor((last - every->first) / every->interval) + 1 : 0;
}

}  // namespace popfield::inline model
