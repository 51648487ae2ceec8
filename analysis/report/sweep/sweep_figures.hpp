#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/report/base/figure.hpp"
#include "lattice/model/model.hpp"

namespace popfield::report {

/// What `sweep_figures` needs of a run's analysis, without its long series.
nlohmann::ordered_json sweep_summary(const nlohmann::ordered_json& analysis);

/// Measurements against the setting in which the runs differ. `summaries` is a list, in the order of `models`. None if
/// the runs differ in no number.
std::optional<Overview> sweep_figures(const std::vector<Model>& models, const nlohmann::ordered_json& summaries);

}  // namespace popfield::report
