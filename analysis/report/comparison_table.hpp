#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/report/base/text_layout.hpp"

namespace popfield::report {

/// The stationary state beside its theory. The first row of each table holds the headings.
struct Comparison {
  std::string heading;
  std::vector<TextRow> values;
  std::vector<TextRow> shifts;
  std::string footnote;
};

struct Remark {
  std::string kind;  ///< "Note", "Theory" or "Warning".
  std::string text;
};

/// Lattice, method, seed and replicas, on one line.
std::string run_summary(const nlohmann::ordered_json& analysis);

/// None for an outbreak, which has no stationary state, or for an ensemble that never settles.
std::optional<Comparison> stationary_comparison(const nlohmann::ordered_json& analysis);

std::vector<Remark> remarks_on(const nlohmann::ordered_json& analysis);

/// The result of `analyze` as text for a terminal of 100 columns.
std::string comparison_table(const nlohmann::ordered_json& analysis);

}  // namespace popfield::report
