#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// A statistic of all the data, and of the data without each block.
struct Resampled {
  double whole = 0;
  std::vector<double> without_block;

  /// The error is widened for the few blocks that it comes from, to the spread of Student's t.
  Estimate estimate() const;
  Resampled operator-(const Resampled& other) const;
};

/// The damping or the frequency of one shell.
struct ShellValue {
  double eps = 0;
  double weight = 0;  ///< The inverse of the expected error, up to a common factor.
  Resampled value;
};

/// A polynomial in eps through the shells, seen from eps = 0.
struct Extrapolation {
  Resampled at_zero;
  Resampled slope;  ///< Of the chord to `first_eps`.
  std::size_t shells = 0;
};

/// A line, or a parabola if the shells show a curvature or `is_curved`. Where they show more than that, the highest are
/// dropped. Empty if too few remain.
std::optional<Extrapolation> extrapolate(std::vector<ShellValue> shells, double first_eps, bool is_curved);

}  // namespace popfield::measure
