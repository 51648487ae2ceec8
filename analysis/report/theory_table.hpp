#pragma once

#include <string>

#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// The predictions as text for a terminal, with their notes; the asides only for `all_notes`. Warnings are left to the
/// caller.
std::string theory_table(const theory::Predictions& predictions, bool all_notes = false);

}  // namespace popfield::report
