#include "lattice/events/event_faults.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <span>

namespace popfield::events {

std::string name_of(const ScheduledEvent& event, const Model& model) {
  return fmt::format("{} ({})", event.key, model.where(event.key));
}

void SiteFaults::note(const Point& site, const std::string& what, const std::string& remedy) {
  const Index index = model_.lattice.box().index_of(site);
  if (lowest_ && lowest_->site <= index) return;
  const auto coordinates = std::span(site).first(model_.lattice.shape.size());
  const std::string where = coordinates.empty() ? "" : fmt::format(" on site [{}]", fmt::join(coordinates, ", "));
  lowest_ = Fault{time_, index,
                  fmt::format("{} {}{} at t = {:.6g}; {}", name_of(event_, model_), what, where, time_, remedy)};
}

void SiteFaults::note_overflow(const Point& site, std::size_t species) {
  note(site, fmt::format("raises {} beyond {} particles", model_.species[species].name, max_count),
       "no site can hold more, so add fewer");
}

}  // namespace popfield::events
