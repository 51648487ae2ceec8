#pragma once

#include <vector>

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// In the order in which they report. Each list serves one analysis, since a collective topic keeps what it gathered.
std::vector<Topic> all_topics();

}  // namespace popfield::report
