#pragma once

#include <limits>
#include <vector>

#include "analysis/theory/course/site_grid.hpp"

namespace popfield::theory {

/// A stretch of time in which no rate jumps, and none does anything that its values at the ends of a step would hide.
struct Window {
  double end = 0;
  /// Rates are taken at times between these two, so that rounding never puts one on the wrong side of a jump.
  double earliest = 0;
  double latest = std::numeric_limits<double>::max();
  double pace = 1;  ///< A time over which they may change much.
};

/// Cuts time into windows, by the bounds of each part of an expression that names the time and is not linear. A part
/// that names the site too is watched on every site; one that names a species is left to the control of errors.
class TimeWatch {
 public:
  /// Keeps a reference to the grid.
  TimeWatch(SiteGrid& grid, const std::vector<Expression>& expressions, double last_time, Work budget);

  /// Call it whenever the levers change.
  void forget_jumps();

  /// The times must not fall. Once `work()` has passed the budget, the window is not to be used.
  Window window_from(const Moment& moment);

  Work work() const { return work_; }

 private:
  enum class Kind { smooth, stepped, sawtooth };

  struct Part {
    Kind kind = Kind::smooth;
    SiteFormula value;
    std::vector<Index> places;
    Vector next_jumps;  ///< By place.
  };

  /// A part on one site, as a function of time.
  class Curve;

  double resolution(double time) const;
  double next_jump(Curve& curve, Kind kind, double from);
  double first_jump(const Moment& moment);
  double smooth_length(const Moment& moment, double length);

  const SiteGrid& grid_;
  std::vector<Part> parts_;
  double last_time_;
  double length_;  ///< Of the last window that a smooth part cut short.
  Work budget_;
  Work work_ = 0;
};

}  // namespace popfield::theory
