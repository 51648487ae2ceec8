#include "analysis/report/topics/landscapes/events.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "analysis/report/base/json_writing.hpp"
#include "lattice/model/parts/timetable.hpp"

namespace popfield::report {
namespace {

/// More would hide the curves.
constexpr std::size_t most_marks_of_event = 50;

/// One sample has no error.
Json sampled_json(const measure::Estimate& estimate, Index samples) {
  return samples > 1 ? json_of(estimate) : Json{{"value", estimate.value}};
}

std::string sampled_text(const measure::Estimate& estimate, Index samples) {
  return samples > 1 ? with_error(estimate.value, estimate.error) : fmt::format("{:.6g}", estimate.value);
}

/// The replicas that get there first would make a mean too low, so there is none while any is waiting.
Json waiting_json(const measure::WaitingTime& time, const char* waiting_key, const char* reached_key) {
  Json json{{time.still_waiting == 0 ? "mean" : "lower_bound", sampled_json(time.capped_mean, time.replicas)},
            {waiting_key, time.still_waiting}};
  if (time.still_waiting > 0 && time.mean_of_reached)
    json[reached_key] = sampled_json(*time.mean_of_reached, time.replicas - time.still_waiting);
  return json;
}

std::string waiting_text(const measure::WaitingTime& time) {
  return (time.still_waiting == 0 ? "" : "over ") + sampled_text(time.capped_mean, time.replicas);
}

void warn_if_tested_at_records(const char* subject, const Findings& found, TopicOutput& out) {
  const Model& model = found.model();
  if ((model.lattice.well_mixed() && model.run.method == Method::exact) || !found.recording.has_records(2)) return;
  out.warn(fmt::format(
      "{} {} is tested only at the records, so it is met late by up to {:g}, or by more if it can turn false again. "
      "Lower record.every for the time at which it first holds.",
      model.lattice.well_mixed() ? "With this method" : "On a lattice", subject, found.recording.interval()));
}

void remark_on_first_time(const measure::Firings& firings, TopicOutput& out) {
  if (!firings.first.mean_of_reached) return;
  const std::string cause =
      fmt::format("Event {} acts again before the next record, which keeps only the last time", firings.event + 1);
  if (!firings.knows_first()) {
    out.note(cause + ", so its first time is left out. Lower record.every.");
  } else if (firings.first_late_by > firings.first.mean_of_reached->error / 2) {
    out.warn(fmt::format("{}, so its first time is late by up to {:.2g}. Lower record.every.", cause,
                         firings.first_late_by));
  }
}

Figure running_figure(const measure::Recording& recording) {
  std::vector<double> stops = recording.stop_times;
  std::ranges::sort(stops);
  Curve curve = measured_curve("not stopped", 0, recording.times, {});
  const auto replicas = static_cast<double>(stops.size());
  for (const double time : recording.times) {
    const double share = static_cast<double>(stops.end() - std::ranges::upper_bound(stops, time)) / replicas;
    curve.y.push_back(share);
    curve.error.push_back(std::sqrt(share * (1 - share) / (replicas - 1)));
  }
  return {"not_stopped",
          "Stopping",
          "The fraction of replicas that have not met run.stop.",
          {"time"},
          {"fraction of replicas"},
          {curve}};
}

std::vector<Mark> event_marks(const std::vector<measure::Firings>& firings, const Findings& found, TopicOutput& out) {
  const Model& model = found.model();
  const double end = found.recording.end_time();
  const std::optional<double> step = model.run.has_step() ? model.run.step : std::nullopt;
  std::vector<Mark> marks;
  for (std::size_t event = 0; event < model.events.size(); ++event) {
    std::string label = fmt::format("event {}", event + 1);
    std::vector<double> times;
    const auto own = std::ranges::find(firings, event, &measure::Firings::event);
    bool is_too_frequent = false;
    if (own == firings.end()) {
      is_too_frequent = count_occurrences(model.events[event], end) > most_marks_of_event + 1;
      if (!is_too_frequent) {
        for (const Occurrence& one : occurrences_until({model.events[event]}, end, step)) times.push_back(one.time);
      }
    } else if (found.recording.replicas == 1) {
      is_too_frequent = own->in_first_replica.size() > most_marks_of_event;
      if (!is_too_frequent) times = own->in_first_replica;
    } else if (own->first.mean_of_reached && own->knows_first()) {
      times = {own->first.mean_of_reached->value};
      label += ", mean first time";
    }
    if (is_too_frequent) out.aside(fmt::format("Event {} acts too often to be marked on the plots.", event + 1));
    for (const double time : times) marks.push_back({time, time == times.front() ? label : ""});
  }
  return marks;
}

}  // namespace

void report_stop_time(const Findings& found, TopicOutput& out) {
  const measure::Recording& recording = found.recording;
  if (recording.stop_times.empty()) return;
  const measure::WaitingTime time = measure::waiting_time(recording.stop_times, recording.end_time());
  out.measured["stop_time"] = waiting_json(time, "not_stopped", "mean_of_stopped");
  if (!time.mean_of_reached) {
    out.note("No stopping time: run.stop was never met.");
    return;
  }
  std::vector<TextRow> rows{{time.replicas > 1 ? "mean time" : "time", waiting_text(time)}};
  if (time.still_waiting > 0) {
    rows.push_back(
        {"mean of those that stopped", sampled_text(*time.mean_of_reached, time.replicas - time.still_waiting)});
    out.note(fmt::format(
        "{} of {} replicas have not stopped, so the mean stopping time has only a lower bound, in which they count "
        "with the time {:g}. {}",
        time.still_waiting, time.replicas, recording.end_time(),
        found.regime() == measure::Regime::absorbed
            ? "The run is absorbed, so they may never stop; the mean of those that did leaves them out."
            : "Raise run.time, if they are bound to stop."));
  }
  if (time.replicas > 1) rows.push_back({"replicas not stopped", std::to_string(time.still_waiting)});
  out.show(wrapped("", "Stopping at " + found.model().run.stop.value().test.text) + aligned(rows));
  warn_if_tested_at_records("run.stop", found, out);
  out.aside("A replica that has stopped counts with its last state in the densities against time.");
  if (time.replicas > 1) out.show(running_figure(recording));
}

void report_events(const std::vector<measure::Firings>& firings, const Findings& found, TopicOutput& out) {
  std::vector<TextRow> rows{
      {"Events that wait for a condition", "times in a replica", "first time", "replicas without"}};
  for (const measure::Firings& one : firings) {
    const Index replicas = one.first.replicas;
    Json& json = out.measured["events"][std::to_string(one.event + 1)];
    json["count"] = sampled_json(one.count, replicas);
    if (one.knows_first()) json["first_time"] = waiting_json(one.first, "not_fired", "mean_of_fired");
    remark_on_first_time(one, out);
    rows.push_back({fmt::format("event {}", one.event + 1), sampled_text(one.count, replicas),
                    one.first.mean_of_reached && one.knows_first() ? waiting_text(one.first) : "-",
                    std::to_string(one.first.still_waiting)});
  }
  if (!firings.empty()) out.show(aligned(rows));
  if (std::ranges::any_of(firings, [](const measure::Firings& one) { return one.count.value > 0; }))
    warn_if_tested_at_records("an event's condition", found, out);
  const std::vector<Mark> marks = event_marks(firings, found, out);
  for (Figure& figure : out.figures) {
    if (figure.x.label == "time") figure.marks = marks;
  }
}

}  // namespace popfield::report
