#pragma once

#include <optional>
#include <string>

#include "analysis/measure/regime/diagnosis.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// Records cannot show that they are too far apart for a cycle, nor a short run that a cycle is slowly lost. So theory
/// may withhold what the data seemed to say. Empty if it has nothing against the diagnosis.
std::optional<measure::Diagnosis> revised_by_theory(const measure::Diagnosis& diagnosis,
                                                    const measure::History& history, const theory::Predictions& theory);

/// A clause on why mean field's fixed point is not the state that was measured. Empty if it may be.
std::optional<std::string> why_other_state(const measure::History& history, const theory::Predictions& theory);

}  // namespace popfield::report
