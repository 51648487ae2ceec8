#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>

namespace popfield {

/// The result of `predict` as text for a terminal, with its notes. Warnings are left to the caller.
std::string theory_table(const nlohmann::ordered_json& theory);

}  // namespace popfield
