#pragma once

#include <string>

#include "analysis/report/analysis.hpp"

namespace popfield {

/// `analyze` for a run file, with its status and provenance. Not collective. Throws InputError.
nlohmann::ordered_json analyze_run_file(const std::string& path, const AnalysisOptions& options = {});

}  // namespace popfield
