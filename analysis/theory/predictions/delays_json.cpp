#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const Spectrum& spectrum, const Names& species) {
  Json json;
  json["omega"] = spectrum.omega;
  json["power"] = Json::object();
  for (const PowerCurve& curve : spectrum.power) json["power"][species[curve.species]] = curve.values;
  for (const CrossCurve& curve : spectrum.cross) {
    Json& cross = json["cross"][species[curve.first] + "," + species[curve.second]];
    for (const Complex value : curve.values) {
      cross["real"].push_back(value.real());
      cross["imaginary"].push_back(value.imag());
    }
  }
  return json;
}

}  // namespace popfield::theory
