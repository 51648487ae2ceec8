#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const MeanField& mean_field, const Names& species) {
  Json json;
  json["density"] = by_species(species, mean_field.density);
  for (const auto& [waiting, chance] : mean_field.chi) json["chi"][species[waiting]] = chance;
  if (mean_field.stability) json["stability"] = stability_name(*mean_field.stability);
  if (mean_field.kind) json["type"] = kind_name(*mean_field.kind);
  put(json, "relaxation_rate", mean_field.relaxation_rate);
  put(json, "omega", mean_field.omega);
  put(json, "gamma", mean_field.gamma);
  put(json, "D", mean_field.diffusivity);
  if (mean_field.turing) {
    put(json["turing"], "eps", mean_field.turing->eps);
    put(json["turing"], "growth_rate", mean_field.turing->growth_rate);
  }
  put(json, "front_speed", mean_field.front_speed);
  return json;
}

Json to_json(const std::vector<ListedPoint>& points, const Names& species) {
  Json list = Json::array();
  for (const ListedPoint& point : points) {
    Json entry;
    entry["density"] = by_species(species, point.density);
    entry["stability"] = stability_name(point.linear.stability);
    entry["type"] = kind_name(point.linear.kind);
    entry["eigenvalues"] = Json::array();
    for (const Complex value : point.linear.eigenvalues)
      entry["eigenvalues"].push_back(Vector{value.real(), value.imag()});
    entry["continuum"] = point.in_continuum;
    entry["reported"] = point.reported;
    list.push_back(entry);
  }
  return list;
}

Json to_json(const CriticalValues& critical) {
  Json values = Json::object();
  for (const auto& [name, value] : critical.parameters) values["parameters"][name] = value;
  for (const auto& [equation, value] : critical.rates) values["rates"][equation] = value;
  return values;
}

Json to_json(const std::vector<Extinction>& extinction, const Names& species) {
  Json json;
  for (const Extinction& one : extinction) {
    Json& entry = json[species[one.species]];
    entry["growth_rate"] = one.growth_rate;
    entry["resident_density"] = by_species(species, one.resident_density);
    entry.update(to_json(one.critical));
  }
  return json;
}

}  // namespace popfield::theory
