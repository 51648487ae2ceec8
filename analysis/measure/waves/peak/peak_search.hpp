#pragma once

#include <variant>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/measure/waves/peak/autocovariances.hpp"

namespace popfield::measure {

struct PeakNumbers {
  Estimate omega;
  Estimate half_width;
  /// Below the peak the power is not seen to fall to half, so the half width is that of the upper flank.
  bool is_one_sided = false;
};

/// The spectrum is highest at 0, or no higher elsewhere than noise would make it, or the samples cannot follow it.
struct NoPeak {};

/// There is a peak, but it is narrower than the data resolve.
struct NarrowPeak {
  double omega = 0;
};

using PeakResult = std::variant<PeakNumbers, NoPeak, NarrowPeak>;

/// Reads the top and the half width off the spectrum at q -> 0, with no assumption about its shape.
PeakResult search_peak(const Autocovariances& data);

}  // namespace popfield::measure
