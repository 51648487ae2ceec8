#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const ByGrowthTheory& values) {
  Json json = Json::object();
  put(json, "mean_field", values.mean_field);
  put(json, "fast_switching", values.fast_switching);
  put(json, "exact", values.exact);
  return json;
}

Json to_json(const CriticalParameter& critical) {
  Json json;
  json["parameter"] = critical.name;
  json.update(to_json(critical.value));
  return json;
}

}  // namespace popfield::theory
