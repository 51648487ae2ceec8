#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/derive.hpp"

// The JSON of each result. The order of the keys is released behaviour.
namespace popfield::theory {

using Json = nlohmann::ordered_json;
using Names = std::vector<std::string>;

/// What `predict` returns.
Json to_json(const Predictions& predictions);

Json by_species(const Names& species, const Vector& values);
/// The counters are left out.
Json by_species(const Names& species, const Densities& density);

Json to_json(const MeanField& mean_field, const Names& species);
Json to_json(const LimitCycle& cycle, const Names& species);
Json to_json(const std::vector<ListedPoint>& points, const Names& species);
Json to_json(const std::vector<Extinction>& extinction, const Names& species);
Json to_json(const CriticalValues& critical);
Json to_json(const OneLoopCorrection& correction, const Names& species);
Json to_json(const TauberPrediction& tauber, const Names& species);
/// Its keys belong at the top of the predictions.
Json to_json(const PatternPeaks& peaks, const Names& species);
Json to_json(const Front& front, const Names& species);
Json to_json(const Transient& transient, const Names& species);
Json to_json(const CriticalParameter& critical);
Json to_json(const ByGrowthTheory& values);
Json to_json(const Spectrum& spectrum, const Names& species);

/// Adds the key if there is a value.
void put(Json& object, const char* key, std::optional<double> value);

}  // namespace popfield::theory
