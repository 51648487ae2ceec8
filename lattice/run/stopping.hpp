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
      : interval_(walltime ? std::min(interval, *walltime / fewest_checkpoints) : interval),
        walltime_(walltime),
        stop_requested_(std::move(stop_requested)),
        next_(interval_) {}

  /// How often the ranks should meet.
  double meeting_seconds() const { return std::clamp(interval_ / 2, 0.005, 0.2); }

  bool checkpoint_due() const { return clock_.seconds() >= next_; }

  bool was_asked_to_stop() const { return stop_requested_ && stop_requested_(); }

  /// Leaves time for one more slice with its snapshot, and for twice the dearest checkpoint so far.
  bool should_stop() const {
    return was_asked_to_stop() || has_less_than(2 * (cost_ + longest_write_ + meeting_seconds()) + margin());
  }

  /// Even for work that can be dropped at once.
  bool is_out_of_time() const { return has_less_than(margin() / 2); }

  void note_write(double seconds) { longest_write_ = std::max(longest_write_, seconds); }

  /// However slow the disk, checkpoints take at most a fifth of the time.
  void note_checkpoint(double seconds) {
    cost_ = std::max(cost_, seconds);
    next_ = clock_.seconds() + std::max(interval_, 4 * seconds);
  }

 private:
  /// Under a limit. The last checkpoint then has no more to read back than those whose cost is known.
  static constexpr double fewest_checkpoints = 8;

  double margin() const { return std::min(walltime_.value_or(0) / 20, 300.0); }
  bool has_less_than(double seconds) const { return walltime_ && clock_.seconds() + seconds >= *walltime_; }

  Stopwatch clock_;
  double interval_;
  std::optional<double> walltime_;
  std::function<bool()> stop_requested_;
  double next_;
  double cost_ = 0;
  double longest_write_ = 0;
};

}  // namespace popfield::inline run
