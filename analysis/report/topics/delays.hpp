#pragma once

#include <string>

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The chance that a delayed reaction completes before it is interrupted.
void report_completion_shares(const Findings& found, TopicOutput& out);

/// That chance in theory, and the linear-noise spectrum, each after a blank line; empty if they do not apply.
std::string delay_theory_text(const theory::Predictions& predictions);

}  // namespace popfield::report
