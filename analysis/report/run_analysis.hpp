#pragma once

#include <string>

#include "analysis/report/analysis.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield {

/// `analyze` for a run file, with its status and provenance. Collective; the result is whole on the root alone.
/// Throws InputError.
nlohmann::ordered_json analyze_run_file(const std::string& path, const Communicator& world,
                                        const AnalysisOptions& options = {});

}  // namespace popfield
