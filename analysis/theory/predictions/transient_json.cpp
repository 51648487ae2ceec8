#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {
namespace {

void put_curves(Json& json, const char* key, const std::optional<MomentCurves>& curves, const Names& species) {
  if (!curves) return;
  for (std::size_t a = 0; a < curves->mean.size(); ++a) json[key][species[a]] = curves->mean[a];
  for (std::size_t a = 0; a < curves->variance.size(); ++a) json["variance"][key][species[a]] = curves->variance[a];
  for (const CovarianceCurve& curve : curves->covariance) {
    json["covariance"][key][species[curve.first] + "," + species[curve.second]] = curve.values;
  }
}

}  // namespace

Json to_json(const Transient& transient, const Names& species) {
  Json json;
  json["time"] = transient.time;
  put_curves(json, "mean_field", transient.mean_field, species);
  if (!transient.describes_start) json["describes_start"] = false;
  put_curves(json, "one_loop", transient.one_loop, species);
  put_curves(json, "closure", transient.closure, species);
  put_curves(json, "exact", transient.exact, species);
  if (transient.times_given) json["times_given"] = true;
  return json;
}

}  // namespace popfield::theory
