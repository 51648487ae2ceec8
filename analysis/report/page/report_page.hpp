#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "analysis/report/analysis.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield {

/// What a page holds beside its data.
struct PageParts {
  std::string_view style;
  std::vector<std::string_view> scripts;  ///< In the order in which they run.
  std::string_view library_licence;
};

/// Analyses the runs and returns one HTML page that needs no other file. Collective; the page is on the root alone.
/// Throws InputError.
std::string report_page(const std::vector<std::string>& paths, const AnalysisOptions& options, const PageParts& parts,
                        const Communicator& world);

}  // namespace popfield
