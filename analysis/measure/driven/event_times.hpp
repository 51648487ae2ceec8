#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/shared_run.hpp"
#include "analysis/measure/statistics/estimate.hpp"

// When the replicas stopped, and when the events that wait for a condition acted.
namespace popfield::measure {

/// A time that some replicas may not have reached. Errors need two replicas, and are 0 without.
struct WaitingTime {
  Index replicas = 0;
  Index still_waiting = 0;
  /// Over all replicas, with the run's end for those still waiting. So it is a lower bound unless there are none.
  Estimate capped_mean;
  std::optional<Estimate> mean_of_reached;
};

/// `times` are by replica, at least one, and infinite for those still waiting at the `end`.
WaitingTime waiting_time(const std::vector<double>& times, double end);

struct Firings {
  std::size_t event = 0;
  Estimate count;  ///< In a replica.
  /// If it acted several times before the next record, the last of these stands for the first.
  WaitingTime first;
  double first_late_by = 0;              ///< The most that this adds to the mean of those in which it acted.
  std::vector<double> in_first_replica;  ///< The last time before each record.

  bool knows_first() const { return !first.mean_of_reached || first_late_by <= 0.1 * first.mean_of_reached->value; }
};

/// Collective; the result is on the root alone. Of each event with a `when`.
std::vector<Firings> measure_firings(const SharedRun& run);

}  // namespace popfield::measure
