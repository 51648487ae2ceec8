#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The averages by phase and the spectra of a run that repeats with its drive.
void report_response(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
