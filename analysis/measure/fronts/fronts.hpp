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
  std::size_t seeded = 0;            ///< The species of the seed.
  Index replicas = 0;                ///< The first so many were followed.
  std::vector<FrontMotion> species;  ///< By species.
};

/// A run with a seed that kept too little to follow a front.
struct UnrecordedFront {
  FrontShape shape;          ///< What record.front would have to be.
  bool is_critical = false;  ///< The clusters from one site are, so that a record would show no steady front.
};

struct FrontMeasurement {
  std::optional<Fronts> fronts;
  std::optional<UnrecordedFront> unrecorded;
};

/// Collective; the result is on the root alone. Follows each species' front, in a run that starts from a seed.
FrontMeasurement measure_fronts(const SharedRun& run);

/// A front that travels at a steady speed.
struct FrontPassage {
  std::size_t species;
  double until;      ///< The last time at which it was followed.
  bool reached_end;  ///< It then neared a wall or itself. If not, the run ended first.
};

/// That of the seeded species, or else of the first species that has a speed.
std::optional<FrontPassage> front_passage(const FrontMeasurement& measurement);

}  // namespace popfield::measure
