#include "lattice/run/observables/event_records.hpp"

#include <variant>

#include "lattice/events/diary.hpp"
#include "lattice/store/event_series.hpp"

namespace popfield::inline run {

std::vector<EventRecord> event_records(const Model& model) {
  const events::DiaryLayout layout(model);
  std::vector<EventRecord> records;
  if (model.run.stop) records.push_back({stop_times(), events::DiaryLayout::stop_time});
  for (std::size_t event = 0; event < model.events.size(); ++event) {
    if (!std::holds_alternative<Condition>(model.events[event].trigger)) continue;
    records.push_back({event_counts(event), layout.count(event)});
    records.push_back({event_last_times(event), layout.last_time(event)});
  }
  for (std::size_t lever = 0; lever < model.levers.size(); ++lever)
    records.push_back({lever_values(model.levers[lever]), events::DiaryLayout::lever(lever)});
  return records;
}

}  // namespace popfield::inline run
