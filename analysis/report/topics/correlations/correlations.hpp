#pragma once

#include "analysis/measure/correlations/run_correlations.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// S(q) and C(r), and what they come to: correlation lengths, a pattern or coarsening. It holds in every regime.
void report_correlations(const measure::CorrelationOutcome& outcome, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
