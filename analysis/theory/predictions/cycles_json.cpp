#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const LimitCycle& cycle, const Names& species) {
  Json json;
  json["period"] = cycle.period;
  json["omega"] = cycle.omega();
  put(json, "half_width", cycle.half_width);
  json["loops"] = cycle.loops;
  json["mean"] = by_species(species, cycle.mean);
  json["minimum"] = by_species(species, cycle.minimum);
  json["maximum"] = by_species(species, cycle.maximum);
  return json;
}

}  // namespace popfield::theory
