#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/regime_name.hpp"

namespace popfield::measure {

/// Whether a run that does not settle is growing or decaying.
struct Course {
  Regime regime = Regime::growing;
  std::string evidence;  ///< It completes "The run is growing: ", and ends with a full stop.
};

/// By the one of these species that changes by the largest factor; a population comes before what it eats or leaves.
/// Empty if none has a trend. `census` is that of the `recording`.
std::optional<Course> course_of(const Recording& recording, const std::vector<SpeciesCensus>& census,
                                const std::vector<std::size_t>& species);

/// By whether the infected are well past their peak.
Course course_of_outbreak(const Recording& recording, const std::vector<SpeciesCensus>& census);

}  // namespace popfield::measure
