#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace popfield {

/// The result of `analyze` as text for a terminal of 100 columns.
std::string comparison_table(const nlohmann::ordered_json& analysis);

}  // namespace popfield
