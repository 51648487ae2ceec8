#pragma once

#include <string>

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The growth rate of a linear model's mean. The transient draws that mean against time.
void report_growth(const Findings& found, TopicOutput& out);

/// The theory alone, after a blank line; empty if it does not apply.
std::string branching_theory_text(const theory::Predictions& predictions);

}  // namespace popfield::report
