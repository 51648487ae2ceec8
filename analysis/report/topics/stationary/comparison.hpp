#pragma once

#include "analysis/report/base/findings.hpp"
#include "analysis/report/base/presentation.hpp"

namespace popfield::report {

/// The main table: values, shifts, and the verdict on each shift.
Comparison stationary_comparison(const Findings& found);

}  // namespace popfield::report
