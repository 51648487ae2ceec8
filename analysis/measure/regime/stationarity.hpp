#pragma once

#include <cstddef>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// The record from which the series stays in the range that its second half covers. At most half the length.
std::size_t settling_record(const GroupedSeries& series);

struct TimeAverage {
  enum class Verdict { stationary, too_few_records, too_correlated, drifting };

  Verdict verdict = Verdict::stationary;
  Estimate mean;  ///< The error holds only if the series is stationary.
};

/// The mean over replicas and over the records from `first` on, with an error that respects autocorrelation.
TimeAverage time_average(const GroupedSeries& series, std::size_t first);

}  // namespace popfield::measure
