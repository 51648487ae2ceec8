#pragma once

#include <cstddef>
#include <optional>

#include "analysis/measure/fronts/spreading.hpp"
#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

struct SeededSpreading {
  std::size_t species = 0;  ///< That of the seed.
  Spreading curves;
  bool starts_at_a_wall = false;
};

/// Collective; the result is on the root alone. None unless the run starts from one site and kept the distances from
/// it.
std::optional<SeededSpreading> measure_spreading(const SharedRun& run);

}  // namespace popfield::measure
