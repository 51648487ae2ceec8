#pragma once

#include <array>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::inline domain {

/// One replica's path of a noise. Its value at any time is a function of the seed alone, in whatever order times are
/// asked for, so every rank has the same path with no communication and no history.
///
/// An Ornstein-Uhlenbeck path is built by halving: given its values at the ends of an interval, that in the middle is
/// Gaussian. A telegraph path takes a fresh stationary state at the events of a Poisson process.
class NoisePath {
 public:
  /// Halvings of a cell of 40 relaxation times. The last leaves 10^-8 of one.
  static constexpr int depth = 32;

  struct Bracket {
    double lower = 0;
    double upper = 0;
  };

  NoisePath(Noise noise, std::uint32_t number);

  void start(const Seed& seed);

  double value(double time) { return bracket(time, depth).lower; }

  /// Bounds on the value that take only `level` halvings; they fail with a chance below 10^-18.
  Bracket bracket(double time, int level);

  /// The halvings already at hand for a time.
  int known_level(double time) const;

  /// What the path stays within. An Ornstein-Uhlenbeck one leaves it about once in 10^13 relaxation times.
  Bracket range() const;

  /// Appends times in (from, to) that cut it into parts short enough for the midpoint rule.
  void add_cuts(double from, double to, std::vector<double>& cuts);

 private:
  struct Interval {
    double index = -1;  ///< Among those of its level.
    double start_value = 0;
    double end_value = 0;
  };

  struct Switch {
    double time = 0;
    bool on = false;
  };

  bool is_telegraph() const { return noise_.process == Noise::Process::telegraph; }
  double normal(double index, int level) const;
  const std::vector<Switch>& switches_in(std::int64_t cell);
  double telegraph_value(double time);

  Noise noise_;
  std::uint32_t number_;
  RandomKey key_;
  double cells_per_time_;
  double deviation_;  ///< Stationary.
  std::array<double, depth + 1> midpoint_weights_{}, midpoint_deviations_{};
  std::array<Interval, depth + 1> intervals_;  ///< Nested, down to known_.
  int known_ = -1;
  std::int64_t switch_cell_ = -1;
  std::vector<Switch> switches_;
};

}  // namespace popfield::inline domain
