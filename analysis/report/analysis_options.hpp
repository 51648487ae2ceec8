#pragma once

#include <optional>

namespace popfield::report {

struct AnalysisOptions {
  std::optional<double> from;  ///< The end of the transient; default: found in the data.
};

}  // namespace popfield::report
