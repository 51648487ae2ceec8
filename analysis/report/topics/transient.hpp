#pragma once

#include <string>

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Sets the theory against time beside the ensemble's series: in tables, and in the figures that the ensemble has
/// drawn.
void report_transient(const Findings& found, TopicOutput& out);

/// The theory alone, each table after a blank line; empty if it does not apply.
std::string transient_theory_text(const theory::Predictions& predictions);

}  // namespace popfield::report
