#pragma once

#include "analysis/measure/waves/predicted_waves.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// S(q, omega) of each species: a map with the predicted dispersion on it, and cuts at a few wave numbers.
void show_structure_factor(const measure::Waves& waves, const measure::PredictedDispersions& predicted,
                           const Findings& found, TopicOutput& out);

}  // namespace popfield::report
