#include <array>
#include <nlohmann/json.hpp>

#include "analysis/theory/predictions/writers.hpp"

namespace popfield::theory {

Json to_json(const OneLoopCorrection& correction, const Names& species) {
  Json json;
  json["density"] = by_species(species, correction.density);
  put(json, "omega", correction.omega);
  put(json, "gamma", correction.gamma);
  put(json, "D", correction.diffusivity);
  return json;
}

Json to_json(const TauberPrediction& tauber, const Names& species) {
  constexpr std::array sources{"option", "capacity", "measured", "none"};
  Json json;
  put(json, "omega0", tauber.omega0);
  put(json, "gamma0", tauber.gamma0);
  put(json, "D0", tauber.diffusivity0);
  put(json, "omega", tauber.omega);
  put(json, "gamma", tauber.gamma);
  put(json, "D", tauber.diffusivity);
  put(json, "A_c", tauber.counterterm);
  put(json, "cutoff", tauber.cutoff);
  json["gamma0_source"] = sources.at(static_cast<std::size_t>(tauber.gamma0_source));
  json["dimensions"] = tauber.dimensions;
  json["predator"] = species[tauber.predator];
  json["prey"] = species[tauber.prey];
  return json;
}

Json to_json(const PatternPeaks& peaks, const Names& species) {
  Json json;
  for (std::size_t a = 0; a < species.size(); ++a) {
    const std::optional<PatternPeak>& peak = peaks.by_species[a];
    if (!peak) continue;
    json["peak_wavenumber"][species[a]] = peak->wavenumber;
    if (peak->half_width) json["peak_half_width"][species[a]] = *peak->half_width;
  }
  json["peak_source"] = name_of(peaks.source);
  return json;
}

}  // namespace popfield::theory
