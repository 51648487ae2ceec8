#pragma once

#include <optional>
#include <string>
#include <vector>

namespace popfield::report {

struct AnalysisOptions {
  std::optional<double> from;          ///< The end of the transient; default: found in the data.
  std::vector<std::string> only = {};  ///< Topics; if empty, all.
  std::vector<std::string> skip = {};
};

/// In the order in which they report.
std::vector<std::string> topic_names();

/// Throws InputError for an unknown topic.
void check_topics(const AnalysisOptions& options);

}  // namespace popfield::report
