#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The means over time that the regime allows, in the JSON. The text has them here only for an absorbed run.
void report_mean_densities(const Findings& found, TopicOutput& out);

/// The densities, omega, gamma and D, in a table beside their theory.
void report_stationary_state(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
