#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const Front& front, const Names& species) {
  Json json;
  json["invader"] = species[front.invader];
  json["axis"] = front.axis;
  json["density_ahead"] = by_species(species, front.density_ahead);
  json["growth_rate"] = front.growth_rate;
  if (front.followed) {
    json["kind"] = front_kind_name(front.followed->kind);
    json["speed"] = front.followed->speed;
  }
  if (front.edge) {
    json["linear_spreading"] = front.edge->speed;
    json["steepness"] = front.edge->steepness;
  }
  put(json, "bound", front.bound);
  put(json, "bound_with_D_R", front.renormalised_bound);
  if (front.brunet_derrida) {
    json["particles_per_site"] = front.brunet_derrida->particles_per_site;
    json["brunet_derrida"] = front.brunet_derrida->speed;
  }
  return json;
}

}  // namespace popfield::theory
