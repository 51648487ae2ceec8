#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "analysis/measure/recording.hpp"
#include "analysis/report/layers.hpp"

namespace popfield::report {

struct AnalysisOptions {
  std::optional<double> from;  ///< The end of the transient; default: found in the data.
};

/// Every measurement that applies, beside the theory: {"run", "measured", "fit", "theory", "notes"}. Each form of
/// output is drawn from this alone. Throws InputError for bad options.
nlohmann::ordered_json analyze(const Recording& recording, const AnalysisOptions& options = {});

}  // namespace popfield::report
