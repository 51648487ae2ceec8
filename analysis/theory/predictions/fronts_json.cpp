#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const Front& front, const Names& species) {
  Json json;
  json["invader"] = species[front.invader];
  json["axis"] = front.axis;
  json["density_ahead"] = by_species(species, front.density_ahead);
  json["growth_rate"] = front.growth_rate;
  json["linear_spreading"] = front.linear_spreading;
  json["steepness"] = front.steepness;
  put(json, "bound", front.bound);
  put(json, "bound_with_D_R", front.renormalised_bound);
  if (front.brunet_derrida) {
    json["particles_per_site"] = front.brunet_derrida->particles_per_site;
    json["brunet_derrida"] = front.brunet_derrida->speed;
  }
  return json;
}

}  // namespace popfield::theory
