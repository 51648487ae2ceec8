#pragma once

#include <cstddef>

#include "lattice/model/model.hpp"

namespace popfield::events {

/// Where the numbers are that tell what has happened to a replica. They open its engine's `save_shared`, so their order
/// is part of the run file's format.
class DiaryLayout {
 public:
  explicit DiaryLayout(const Model& model) : levers_(model.levers.size()), events_(model.events.size()) {}

  static constexpr std::size_t now = 0;        ///< How far the method's engine has come.
  static constexpr std::size_t stop_time = 1;  ///< NaN while the replica runs.
  static constexpr std::size_t last_turn = 2;  ///< When time alone last turned a condition; -1 if it never has.
  static constexpr std::size_t tests = 3;      ///< Of the conditions at records.
  static constexpr std::size_t interventions = 4;

  static std::size_t lever(std::size_t index) { return 5 + index; }
  /// How often an event has acted, when it last did, and whether its condition held when last tested.
  std::size_t count(std::size_t event) const { return lever(levers_) + event; }
  std::size_t last_time(std::size_t event) const { return count(events_) + event; }
  std::size_t held(std::size_t event) const { return last_time(events_) + event; }

  std::size_t size() const { return held(events_); }

 private:
  std::size_t levers_, events_;
};

}  // namespace popfield::events
