#pragma once

#include <optional>
#include <string>

#include "lattice/domain/fault.hpp"
#include "lattice/model/model.hpp"

namespace popfield::events {

/// For a message: "event.2 (model.toml:31)".
std::string name_of(const ScheduledEvent& event, const Model& model);

/// Keeps what went wrong on the lowest site as an event acted.
class SiteFaults {
 public:
  /// The model and the event must outlive it.
  SiteFaults(const Model& model, const ScheduledEvent& event, double time)
      : model_(model), event_(event), time_(time) {}

  void note(const Point& site, const std::string& what, const std::string& remedy);

  /// Of a species that would pass max_count.
  void note_overflow(const Point& site, std::size_t species);

  const std::optional<Fault>& lowest() const { return lowest_; }

 private:
  const Model& model_;
  const ScheduledEvent& event_;
  double time_;
  std::optional<Fault> lowest_;
};

}  // namespace popfield::events
