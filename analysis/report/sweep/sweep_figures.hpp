#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/report/figure.hpp"
#include "lattice/model/model.hpp"

namespace popfield {

/// Measurements of several runs against the setting in which they differ.
struct SweepFigures {
  std::string axis;
  std::vector<Figure> figures;  ///< A theory's y is NaN where it does not apply.
  std::vector<std::string> notes;
};

/// What `sweep_figures` needs of a run's analysis, without its long series.
nlohmann::ordered_json sweep_summary(const nlohmann::ordered_json& analysis);

/// `summaries` is a list, in the order of `models`. None if the runs differ in no number.
std::optional<SweepFigures> sweep_figures(const std::vector<Model>& models, const nlohmann::ordered_json& summaries);

}  // namespace popfield
