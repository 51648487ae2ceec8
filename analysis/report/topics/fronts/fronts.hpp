#pragma once

#include <string>

#include "analysis/measure/fronts/fronts.hpp"
#include "analysis/report/base/topic.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// For `popfield theory`. Empty unless a front starts from a seed.
std::string front_theory_text(const theory::Predictions& predictions);

/// The position, width and speed of each species' front, beside the predicted speeds.
void report_fronts(const measure::FrontMeasurement& measurement, const Findings& found, TopicOutput& out);

}  // namespace popfield::report
