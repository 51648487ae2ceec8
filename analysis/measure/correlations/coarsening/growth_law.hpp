#pragma once

#include <cstddef>
#include <optional>
#include <span>

#include "analysis/measure/correlations/coarsening/domain_length.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// A length that grows more slowly than t to this power counts as settled.
inline constexpr double slowest_coarsening = 0.1;

struct TimedLength {
  double time = 0;  ///< Above 0.
  DomainLength domain;
};

/// A straight line through ln L against ln t.
struct LengthSlope {
  Estimate exponent;
  double first_time = 0;
  double last_time = 0;
  std::size_t points = 0;
  bool is_straight = true;  ///< Whether the line describes the points.
};

/// Through two points or more, in order of time.
LengthSlope length_slope(std::span<const TimedLength> points);

/// From a quarter of the last time on, or from as much earlier as it takes to get three points and an error of 0.1.
/// Empty with fewer than three points.
std::optional<LengthSlope> late_length_slope(std::span<const TimedLength> points);

/// Whether the late slope is so many errors above 0, and the last points do not level off.
bool length_keeps_growing(std::span<const TimedLength> points, double errors);

}  // namespace popfield::measure
