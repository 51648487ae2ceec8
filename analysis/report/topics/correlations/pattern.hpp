#pragma once

#include <string>
#include <vector>

#include "analysis/measure/correlations/shape/species_shape.hpp"
#include "analysis/report/base/topic.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// The peaks of S(q) away from 0, beside the predicted ones. `when` is a sentence that names the snapshots. A width is
/// given only for a state that `is_settled`.
void report_pattern(const std::vector<measure::SpeciesShape>& shapes, bool is_settled, const std::string& when,
                    const Findings& found, TopicOutput& out);

/// For `popfield theory`: a paragraph after a blank line, or nothing.
std::string pattern_theory_text(const theory::Predictions& predictions);

}  // namespace popfield::report
