#pragma once

#include "analysis/measure/correlations/run_correlations.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// S(q), C(r) and the correlation lengths, beside the Gaussian theory's.
void report_correlations(const measure::CorrelationOutcome& outcome, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
