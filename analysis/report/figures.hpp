#pragma once

#include <nlohmann/json_fwd.hpp>
#include <vector>

#include "analysis/report/base/figure.hpp"

namespace popfield::report {

/// The one figure that is a histogram.
inline constexpr const char* final_size_figure_name = "final_size";

/// Every figure that applies: the totals against time, then each topic's. None is without a curve.
std::vector<Figure> all_figures(const nlohmann::ordered_json& analysis);

/// As the page and the CSV files spell it.
const char* name_of(Curve::Kind kind);

}  // namespace popfield::report
