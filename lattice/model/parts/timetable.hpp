#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "lattice/model/base/progression.hpp"
#include "lattice/model/parts/scheduled_event.hpp"

namespace popfield::inline model {

/// The last time that rounding alone separates from this one.
inline double last_of_instant(double time) { return time * (1 + 1e-13); }

/// Walks through the times of events, instant by instant. An event with a `when` has none.
class Timetable {
 public:
  /// With a `step`, as the split method has, each time moves to the nearest whole number of steps.
  explicit Timetable(const std::vector<ScheduledEvent>& events, std::optional<double> step = {});

  /// Where a time falls.
  double moved(double time) const;

  /// Goes on from where each event has occurred so often.
  void restart(std::span<const std::int64_t> done);

  /// Infinite after the last.
  double next_time() const { return next_time_; }

  /// Passes that instant, and returns the indices of its events in the order of the file.
  std::vector<std::size_t> pass();

 private:
  double time_of(std::size_t event, std::int64_t occurrence) const;

  struct Row {
    std::vector<double> listed;
    std::optional<Progression> periodic;
    std::int64_t done = 0;
    double next = 0;
  };

  void find_next_time();

  std::vector<Row> rows_;
  std::optional<double> step_;
  Progression steps_;
  double next_time_ = 0;
};

struct Occurrence {
  double time = 0;        ///< Events of one instant have exactly the same.
  std::size_t event = 0;  ///< Its index.
};

/// Of the timed events, up to and with the instant of `end`, in the order in which they act.
std::vector<Occurrence> occurrences_until(const std::vector<ScheduledEvent>& events, double end,
                                          std::optional<double> step = {});

/// About how many those are, at no cost: they may be too many to list.
double count_occurrences(const ScheduledEvent& event, double end);

}  // namespace popfield::inline model
