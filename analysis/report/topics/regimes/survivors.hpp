#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Where some replicas die out: the share that does not, and their densities.
void report_survivors(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
