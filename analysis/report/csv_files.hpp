#pragma once

#include <filesystem>
#include <nlohmann/json_fwd.hpp>
#include <vector>

#include "analysis/report/base/figure.hpp"

namespace popfield::report {

/// Every number and text of the analysis that is no part of a curve, as a list of {"name", "value", "error"}. The name
/// is the path in the JSON, joined by dots; "error" is left out where there is none.
nlohmann::ordered_json single_values(const nlohmann::ordered_json& analysis);

/// Makes the folder if need be. Throws InputError.
void prepare_csv_folder(const std::filesystem::path& folder);

/// Writes numbers.csv. Throws InputError or RunError.
void write_numbers_csv_file(const nlohmann::ordered_json& analysis, const std::filesystem::path& folder);

/// Writes NAME.csv for each. Throws InputError or RunError.
void write_figure_csv_files(const std::vector<Figure>& figures, const std::filesystem::path& folder);

}  // namespace popfield::report
