#pragma once

#include <bit>
#include <cmath>
#include <cstdint>
#include <functional>

namespace popfield::exact {

/// A formula such as 1 - x/k misses its zero by rounding, which is nothing to warn of.
inline bool is_clearly_negative(double rate) { return rate < -1e-12; }

/// The times after `start`, up to and with `end`.
struct Period {
  double start = 0;
  double end = HUGE_VAL;

  double first() const { return std::bit_cast<double>(std::bit_cast<std::uint64_t>(start) + 1); }
  double length() const { return end - start; }
  bool is_one_instant() const { return end <= first(); }
  /// It divides any period that is more than one instant.
  double middle() const { return std::fmax(start + length() / 2, first()); }

  /// Whether so brief a period could be spent on events so close that the rounding of their times would change their
  /// number.
  bool is_too_coarse_for(double rate) const { return length() < 1e-4 * start && rate * (first() - start) > 0.02; }
};

/// What a factor of a rate stays within during a period, with negative values taken as 0.
struct Band {
  double lower = 1;
  double upper = 1;  ///< Infinite if there is no bound, or no number.
  double usual = 1;  ///< About the least that `upper` could become in a shorter period.
  bool starts_negative = false;
  bool turns_negative = false;

  bool is_finite() const { return upper < HUGE_VAL; }

  Band operator*(const Band& other) const {
    return {lower * other.lower, is_finite() && other.is_finite() ? upper * other.upper : HUGE_VAL, usual * other.usual,
            starts_negative || other.starts_negative, turns_negative || other.turns_negative};
  }
};

using BandOver = std::function<Band(Period)>;

}  // namespace popfield::exact
