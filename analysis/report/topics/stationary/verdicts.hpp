#pragma once

#include <vector>

#include "analysis/measure/stationary/shifts.hpp"
#include "analysis/report/base/text_layout.hpp"
#include "analysis/report/topics/stationary/quantities.hpp"

namespace popfield::report {

/// As the table and the JSON spell it.
const char* name_of(measure::Agreement agreement);

/// Headings, and a row in words for each measured shift. Empty if there is none.
std::vector<TextRow> verdict_rows(const std::vector<ComparedQuantity>& quantities);

}  // namespace popfield::report
