#pragma once

#include <string>

#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// The predictions as text for a terminal, with their notes. Warnings are left to the caller.
std::string theory_table(const theory::Predictions& predictions);

}  // namespace popfield::report
