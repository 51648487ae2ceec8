#include "lattice/events/event_checks.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <variant>

#include "lattice/model/error.hpp"
#include "lattice/model/parts/timetable.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::events {
namespace {

constexpr double most_occurrences = 1e7;
constexpr double step_rounding = 1e-12;

/// Those that show whether all are whole numbers of steps.
std::vector<double> telling_times(const Trigger& trigger) {
  if (const auto* at = std::get_if<AtTimes>(&trigger)) return at->times;
  const auto* every = std::get_if<Periodically>(&trigger);
  if (every == nullptr) return {};
  return {every->first, Progression(every->first, every->interval)[1]};
}

std::optional<std::string> key_of_first_condition(const Model& model) {
  for (const ScheduledEvent& event : model.events) {
    if (std::holds_alternative<Condition>(event.trigger)) return event.key + ".when";
  }
  return model.run.stop ? std::optional<std::string>("run.stop") : std::nullopt;
}

}  // namespace

std::vector<std::string> check_events(const Model& model, double end) {
  std::vector<std::string> warnings;
  const std::optional<std::string> condition = key_of_first_condition(model);
  if (condition && model.lattice.well_mixed() && model.run.has_step()) {
    warnings.push_back(
        fmt::format("{}: {} tests {} only at each record; set run.method to \"exact\" to meet it at its exact time",
                    model.where(*condition), model.run.method_name(), *condition));
  }
  for (const ScheduledEvent& event : model.events) {
    const auto* every = std::get_if<Periodically>(&event.trigger);
    const std::string key = event.key + ".every";
    if (every != nullptr && count_occurrences(event, end) > most_occurrences + 1) {
      throw InputError(fmt::format("{}: {} is {}, which gives more than 10^7 events; use at least {}, or a reaction",
                                   model.where(key), key, every->interval, end / most_occurrences));
    }
    if (every != nullptr && every->interval < every->first * 1e-10) {
      throw InputError(fmt::format("{}: {} is {}, which is lost in the rounding of times near {}; use at least {}",
                                   model.where(key), key, every->interval, every->first, every->first * 1e-10));
    }
    if (!model.run.has_step()) continue;
    const double step = *model.run.step;
    if (every != nullptr && every->interval < step * (1 - step_rounding)) {
      throw InputError(fmt::format("{}: {} is {}, which is less than a step of {}; lengthen it, or lower run.step",
                                   model.where(key), key, every->interval, step));
    }
    const Timetable timetable({}, step);
    for (const double time : telling_times(event.trigger)) {
      const double moved = timetable.moved(time);
      if (std::min(time, moved) > end || std::abs(moved - time) <= step_rounding * time) continue;
      warnings.push_back(
          fmt::format("{}: {} has times that are not whole numbers of steps of {}; each moves to the nearest, as {} "
                      "does to {}; to avoid that, set a run.step that divides them",
                      model.where(event.key), event.key, step, time, moved));
      break;
    }
  }
  return warnings;
}

std::vector<std::string> notes_on_events(const Model& model, double record_interval) {
  std::vector<std::string> notes;
  if (key_of_first_condition(model) && !model.lattice.well_mixed() && !model.record.every)
    notes.push_back(fmt::format("record.every is not given; conditions are tested every {:.10g}", record_interval));
  for (const ScheduledEvent& event : model.events) {
    const std::vector<double> times = telling_times(event.trigger);
    if (!times.empty() && times.front() > *model.run.time)
      notes.push_back(fmt::format("{} first acts at t = {}, after the end of this run", event.key, times.front()));
  }
  if (model.lattice.volume == 1) return notes;
  const Variables variables(model);
  for (const ScheduledEvent& event : model.events) {
    for (const CountChange& change : event.count_changes) {
      if (!variables.dependence_of(change.count.expression).on_counts) continue;
      notes.push_back(fmt::format("{} sets the count of {} to \"{}\", where a species' name means its density, n/{}",
                                  event.key, model.species[change.species].name, change.count.text,
                                  model.lattice.volume));
    }
  }
  return notes;
}

}  // namespace popfield::events
