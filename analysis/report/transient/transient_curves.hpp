#pragma once

#include <nlohmann/json_fwd.hpp>

#include "analysis/report/base/figure.hpp"

namespace popfield::report {

// Each adds theory against time to a figure that starts with one measured curve for each species.
void add_transient_means(const nlohmann::ordered_json& analysis, Figure& figure);
void add_transient_variances(const nlohmann::ordered_json& analysis, Figure& figure);

}  // namespace popfield::report
