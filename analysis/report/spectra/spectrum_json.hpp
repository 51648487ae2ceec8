#pragma once

#include <nlohmann/json_fwd.hpp>

#include "analysis/measure/recording.hpp"
#include "analysis/report/layers.hpp"

namespace popfield::report {

/// Adds the spectra, the phase lag and the dispersion of the records from time `from` on. `analysis` holds the
/// stationary state already; where it has none, nothing is added.
void add_spectra(const Recording& recording, double from, nlohmann::ordered_json& analysis);

}  // namespace popfield::report
