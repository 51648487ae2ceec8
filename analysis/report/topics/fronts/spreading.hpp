#pragma once

#include <optional>

#include "analysis/measure/fronts/seeded_spreading.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Clusters grown from one site, and their exponents.
void report_spreading(const std::optional<measure::SeededSpreading>& spreading, const Findings& found,
                      TopicOutput& out);

}  // namespace popfield::report
