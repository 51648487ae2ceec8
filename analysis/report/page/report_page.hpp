#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "analysis/report/analysis_options.hpp"
#include "analysis/report/base/figure.hpp"
#include "lattice/domain/communicator.hpp"

namespace popfield::report {

/// What a page holds beside its data.
struct PageParts {
  std::string_view style;
  std::vector<std::string_view> scripts;  ///< In the order in which they run.
  std::string_view library_licence;
};

struct Report {
  std::string page;  ///< HTML that needs no other file.
  std::optional<Overview> overview;
};

/// Analyses the runs. The overview is that of the figure file, or else of the sweep that the runs form. Collective; the
/// report is on the root alone. Throws InputError.
Report make_report(const std::vector<std::string>& paths, const std::optional<std::string>& figure_file,
                   const AnalysisOptions& options, const PageParts& parts, const Communicator& world);

}  // namespace popfield::report
