#pragma once

#include <nlohmann/json.hpp>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::report {

using Json = nlohmann::ordered_json;

inline Json json_of(const measure::Estimate& estimate) {
  return {{"value", estimate.value}, {"error", estimate.error}};
}

}  // namespace popfield::report
