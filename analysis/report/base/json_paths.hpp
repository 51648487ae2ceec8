#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {

// For sweeps and figure files, which address the analysis by the paths of its JSON. A topic never reads it.

/// Null if a key on the way is missing.
inline const Json& member(const Json& json, const std::vector<std::string>& path) {
  static const Json missing;
  const Json* found = &json;
  for (const std::string& key : path) {
    if (!found->is_object() || !found->contains(key)) return missing;
    found = &found->at(key);
  }
  return *found;
}

inline std::optional<double> number(const Json& json, const std::vector<std::string>& path) {
  const Json& found = member(json, path);
  if (!found.is_number()) return std::nullopt;
  return found.get<double>();
}

}  // namespace popfield::report
