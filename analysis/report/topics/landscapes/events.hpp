#pragma once

#include <vector>

#include "analysis/measure/driven/event_times.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// When the replicas met `run.stop`.
void report_stop_time(const Findings& found, TopicOutput& out);

/// When the events acted. It marks them on each earlier figure against time.
void report_events(const std::vector<measure::Firings>& firings, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
