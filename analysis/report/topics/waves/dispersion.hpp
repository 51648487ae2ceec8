#pragma once

#include "analysis/measure/waves/predicted_waves.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// Mean field's alone, in the JSON.
void report_predicted_dispersion(const Findings& found, TopicOutput& out);

/// omega and gamma against the wave number.
void report_dispersion(const measure::MeasuredDispersion& dispersion, const measure::PredictedDispersions& predicted,
                       TopicOutput& out);

}  // namespace popfield::report
