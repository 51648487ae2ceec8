#pragma once

#include <cstddef>
#include <optional>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/report/base/figure.hpp"

namespace popfield::report {

/// y = height + slope (x - centre). About the weighted mean of x, the errors of the two are independent.
struct StraightLine {
  double centre = 0;
  measure::Estimate height;
  measure::Estimate slope;
  double chi_squared = 0;
  std::size_t degrees_of_freedom = 0;

  measure::Estimate at(double x) const;
};

/// Least squares with weights 1/error^2. The errors follow from those of the points, whatever their scatter. None
/// unless there are two different x, and every point has an error above 0.
std::optional<StraightLine> fit_straight_line(const Curve& points);

}  // namespace popfield::report
