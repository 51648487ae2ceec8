#pragma once

#include "analysis/measure/fronts/fronts.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The position, width and speed of each species' front, beside the predicted speeds.
void report_fronts(const measure::FrontMeasurement& measurement, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
