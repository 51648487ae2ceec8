#pragma once

#include "analysis/report/base/topic.hpp"

namespace popfield::report {

/// The dispersion, the spectra and the phase lag, beside their theory.
void report_waves(const Findings& found, TopicOutput& out);

}  // namespace popfield::report
