#pragma once

#include "analysis/measure/waves/predicted_waves.hpp"
#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The spectra of the totals, the phase lag, and S(q, omega).
void report_spectra(const measure::Waves& waves, const measure::PredictedWaves& predicted, const Findings& found,
                    TopicOutput& out);

}  // namespace popfield::report
