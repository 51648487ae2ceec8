#pragma once

#include <cstddef>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// The record from which the series stays in the range that its second half covers. At most half the length.
std::size_t settling_record(const GroupedSeries& series);

struct TimeAverage {
  enum class Verdict {
    stationary,
    too_correlated,  ///< It goes back and forth, but too few times for an error.
    wandering,       ///< It might as well be a random walk.
    drifting,
    spreading,      ///< The replicas move ever farther apart.
    one_excursion,  ///< One stretch of time, or one replica, outweighs all the rest.
    too_few_records,
  };

  Verdict verdict = Verdict::stationary;
  Estimate mean;  ///< The error holds only if the series is stationary.
};

/// The mean over replicas and over the records from `first` on, with an error that respects autocorrelation.
TimeAverage time_average(const GroupedSeries& series, std::size_t first);

}  // namespace popfield::measure
