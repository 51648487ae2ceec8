#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The states between which a run switches: the share of time in each, the rate of leaving it, and its densities.
void report_switching(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
