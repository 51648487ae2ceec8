#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Plots each measured shift beside one loop's and Täuber's.
void show_shift_figure(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
