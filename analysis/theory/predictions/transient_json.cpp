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
  if (transient.is_on_lattice) json["on_lattice"] = true;
  if (transient.realisations > 0) json["realisations"] = transient.realisations;
  for (const auto& [event, time] : transient.first_firings) json["first_met"][event] = time;
  put(json, "stop_time", transient.stop_time);
  if (const std::optional<LastPeriod>& last = transient.last_period) {
    json["last_period"] = {{"period", last->period},
                           {"from", last->from},
                           {"mean", by_species(species, last->mean)},
                           {"minimum", by_species(species, last->minimum)},
                           {"maximum", by_species(species, last->maximum)}};
  }
  put_curves(json, "one_loop", transient.one_loop, species);
  put_curves(json, "closure", transient.closure, species);
  put_curves(json, "exact", transient.exact, species);
  if (transient.times_given) json["times_given"] = true;
  return json;
}

}  // namespace popfield::theory
