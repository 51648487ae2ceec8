#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// An epidemic's peak and final size.
void report_epidemic(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
