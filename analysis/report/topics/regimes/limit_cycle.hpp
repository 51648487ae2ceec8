#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The period, line width and mean densities of a limit cycle, beside those of the rate equations.
void report_limit_cycle(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
