#pragma once

#include <nlohmann/json_fwd.hpp>

#include "analysis/measure/ensembles/ensemble.hpp"
#include "analysis/report/layers.hpp"

namespace popfield::report {

/// Adds "series", "survival", "activity" and "epidemic" to the analysis' "measured", and notes on what is missing.
void add_ensemble(const Recording& recording, const Ensemble& ensemble, nlohmann::ordered_json& analysis);

}  // namespace popfield::report
