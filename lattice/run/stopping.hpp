#pragma once

#include <algorithm>
#include <chrono>
#include <functional>
#include <optional>

namespace popfield::inline run {

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count(); }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// One rank's opinion, by the wall clock, of when to write a checkpoint and when to stop.
class CheckpointTimer {
 public:
  /// In seconds. `stop_requested` may be empty.
  CheckpointTimer(double interval, std::optional<double> walltime, std::function<bool()> stop_requested)
      : interval_(interval), walltime_(walltime), stop_requested_(std::move(stop_requested)), next_(interval) {}

  /// How often the ranks should meet.
  double meeting_seconds() const { return std::clamp(interval_ / 2, 0.005, 0.2); }

  bool checkpoint_due() const { return clock_.seconds() >= next_; }

  bool should_stop() const {
    if (stop_requested_ && stop_requested_()) return true;
    return walltime_ &&
           clock_.seconds() + 2 * cost_ + 2 * meeting_seconds() + std::min(*walltime_ / 20, 300.0) >= *walltime_;
  }

  /// However large the file grows, checkpoints take at most a fifth of the time.
  void note_checkpoint(double seconds) {
    cost_ = seconds;
    next_ = clock_.seconds() + std::max(interval_, 4 * seconds);
  }

 private:
  Stopwatch clock_;
  double interval_;
  std::optional<double> walltime_;
  std::function<bool()> stop_requested_;
  double next_;
  double cost_ = 0;
};

}  // namespace popfield::inline run
