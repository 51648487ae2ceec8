#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "analysis/report/layers.hpp"

// Reading and writing the analysis's JSON, in which a key that does not apply is left out.
namespace popfield::report {

using Json = nlohmann::ordered_json;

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
  return found.is_number() ? std::optional(found.get<double>()) : std::nullopt;
}

/// Empty if missing.
inline std::vector<double> number_list(const Json& json, const std::vector<std::string>& path) {
  const Json& found = member(json, path);
  return found.is_array() ? found.get<std::vector<double>>() : std::vector<double>();
}

inline Json json_of(const Estimate& estimate) { return {{"value", estimate.value}, {"error", estimate.error}}; }

}  // namespace popfield::report
