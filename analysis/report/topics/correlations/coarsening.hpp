#pragma once

#include "analysis/measure/correlations/coarsening/coarsening.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The domain length against time, and its growth exponent.
void report_coarsening(const measure::Coarsening& coarsening, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
