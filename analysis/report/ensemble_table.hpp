#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace popfield::report {

/// Densities and survival at about ten times, and an epidemic's peak and final size. Each block ends in a blank line;
/// a single replica with no epidemic has none.
std::string ensemble_table(const nlohmann::ordered_json& analysis);

}  // namespace popfield::report
