#pragma once

#include <nlohmann/json.hpp>

#include "analysis/measure/recording.hpp"
#include "analysis/report/analysis_options.hpp"
#include "analysis/report/base/findings.hpp"
#include "analysis/report/base/presentation.hpp"
#include "lattice/domain/communicator.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::report {

/// Every measurement that applies, beside the theory.
struct Analysis {
  /// {"run", "measured", "fit", "theory", "notes", "warnings", "left_out"}.
  nlohmann::ordered_json json = nlohmann::ordered_json::object();
  Presentation shown;
};

/// Has each topic report on what was found.
Analysis present(const Findings& found);

/// Of the totals and modes alone. Throws InputError for bad options.
Analysis analyze(const measure::Recording& recording, const AnalysisOptions& options = {});

/// Of all that a run file holds, with its status and provenance. Collective; the result is on the root alone.
/// Throws InputError.
Analysis analyze(const RunReader& file, const Communicator& world, const AnalysisOptions& options = {});

}  // namespace popfield::report
