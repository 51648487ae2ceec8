#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

inline constexpr Index least_living_replicas = 10;

struct MeasuredGrowth {
  Estimate rate;  ///< log(mean(to)/mean(from))/(to - from), with a jackknife, widened for few replicas.
  double from = 0;
  double to = 0;
  double effective_replicas = 0;  ///< (sum N)^2/sum N^2 at `to`: how many equal replicas would carry the mean.
};

/// The growth rate of the ensemble mean of the sum of some species, in one pass. The window ends at the last record
/// with `least_living_replicas` (or all, if there are fewer), and starts at `from`, by default a quarter of the way
/// there. Nothing if there is no such window, or only one replica.
std::optional<MeasuredGrowth> measure_growth_rate(const Recording& recording, const std::vector<std::size_t>& species,
                                                  std::optional<double> from);

}  // namespace popfield::measure
