#pragma once

#include <string>

#include "lattice/run/stopping.hpp"

namespace popfield::cli {

/// As in "42 s", "7 min 05 s" or "3 h 20 min".
std::string format_duration(double seconds);

/// Shows on standard error how far a run is and the time left: a bar on a terminal, and otherwise a line now and then.
class Progress {
 public:
  explicit Progress(bool visible);
  ~Progress();
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;

  void update(double fraction);

 private:
  bool visible_;
  bool terminal_;
  bool bar_drawn_ = false;
  double first_fraction_ = -1;  ///< Above 0 in a resumed run.
  Stopwatch clock_;
  double next_update_;
};

}  // namespace popfield::cli
