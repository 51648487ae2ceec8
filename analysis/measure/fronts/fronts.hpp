#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/fronts/front_speed.hpp"
#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

struct Fronts {
  FrontShape shape;
  bool from_snapshots = false;       ///< Or else from what record.front kept.
  double reach = 0;                  ///< Where a front meets a wall or itself.
  std::vector<FrontMotion> species;  ///< By species.
};

struct FrontMeasurement {
  std::optional<Fronts> fronts;
  std::vector<std::string> notes;
};

/// Collective; the result is on the root alone. Follows each species' front, in a run that starts from a seed.
FrontMeasurement measure_fronts(const SharedRun& run);

}  // namespace popfield::measure
