#include "analysis/theory/predictions/writers.hpp"

#include <nlohmann/json.hpp>

namespace popfield::theory {

void put(Json& object, const char* key, std::optional<double> value) {
  if (value) object[key] = *value;
}

Json by_species(const Names& species, const Densities& density) {
  Json object = Json::object();
  for (std::size_t a = 0; a < density.size(); ++a) put(object, species[a].c_str(), density[a]);
  return object;
}

Json by_species(const Names& species, const Vector& values) {
  return by_species(species, Densities(values.begin(), values.end()));
}

Json to_json(const Predictions& predictions) {
  const Names& species = predictions.species;
  Json json = Json::object();
  // With delays the transient comes first. A key keeps the place that it is given here.
  if (predictions.has_delays && predictions.transient) json["transient"] = nullptr;
  if (predictions.mean_field) json["mean_field"] = to_json(*predictions.mean_field, species);
  if (predictions.limit_cycle) json["limit_cycle"] = to_json(*predictions.limit_cycle, species);
  if (predictions.fixed_points) json["fixed_points"] = to_json(*predictions.fixed_points, species);
  if (!predictions.extinction.empty()) json["extinction"] = to_json(predictions.extinction, species);
  if (predictions.focus_node_boundary) json["focus_node_boundary"] = to_json(*predictions.focus_node_boundary);
  if (predictions.one_loop) json["one_loop"] = to_json(*predictions.one_loop, species);
  if (predictions.tauber) json["tauber"] = to_json(*predictions.tauber, species);
  if (predictions.front) json["front"] = to_json(*predictions.front, species);
  if (predictions.transient) json["transient"] = to_json(*predictions.transient, species);
  if (predictions.critical) json["critical"] = to_json(*predictions.critical);
  if (predictions.growth_rate) json["growth_rate"] = to_json(*predictions.growth_rate);
  if (predictions.spectrum) json["spectrum"] = to_json(*predictions.spectrum, species);
  if (predictions.peaks) json.update(to_json(*predictions.peaks, species));
  if (predictions.late) {
    json["late"] = {{"from", predictions.late_from}};
    json["late"].update(to_json(*predictions.late));
    json["late"].erase("notes");
  }
  json["notes"] = predictions.remarks.notes();
  const std::vector<std::string> warnings = predictions.remarks.warnings();
  if (!warnings.empty()) json["warnings"] = warnings;
  return json;
}

}  // namespace popfield::theory
