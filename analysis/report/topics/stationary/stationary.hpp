#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The densities, omega, gamma and D, in a table beside their theory.
void report_stationary_state(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
