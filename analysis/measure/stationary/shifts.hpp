#pragma once

#include <optional>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// A difference counts beyond this many standard errors.
inline constexpr double errors_for_verdict = 3;

/// The loop expansion says how large its next order is only while the shift is at most this share of the value.
inline constexpr double largest_perturbative_shift = 1.0 / 3;

enum class Agreement {
  agrees,             ///< Within the errors, and the run tells both its own shift and the predicted one from 0.
  cannot_tell,        ///< Within the errors, but one of the two shifts is not told from 0.
  within_next_order,  ///< Beyond the errors, by no more than one loop leaves out.
  differs,
};

struct OneLoopVerdict {
  Agreement agreement = Agreement::cannot_tell;
  double predicted = 0;  ///< The shift at one loop; exactly 0 where it is only rounding.
  double errors_off = 0;
  std::optional<double> share_off = {};  ///< Of the predicted shift, unless that is 0.
};

/// A measurement less its value in mean field.
struct Shift {
  Estimate estimate;
  /// None for an error of 0, as a conserved density has. Nothing can be judged by it.
  std::optional<double> errors_from_zero = {};
  /// None without a prediction, or for an error of 0.
  std::optional<OneLoopVerdict> one_loop = {};

  bool is_resolved() const { return errors_from_zero && *errors_from_zero > errors_for_verdict; }
};

/// `mean_field` and `one_loop` are the predicted values, not their shifts.
Shift judge_shift(Estimate measured, double mean_field, std::optional<double> one_loop);

}  // namespace popfield::measure
