#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/correlations/coarsening/growth_law.hpp"
#include "analysis/measure/correlations/coarsening/length_history.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

struct GrowingLength {
  std::size_t species = 0;
  std::vector<Estimate> lengths;    ///< At `Coarsening::times`.
  std::optional<LengthSlope> late;  ///< Empty unless a power law describes the late lengths, and has a useful error.
};

/// Lengths that grow until the run ends, or until they near the lattice's size.
struct Coarsening {
  std::vector<double> times;  ///< May be empty.
  std::vector<GrowingLength> growing;
  std::optional<double> nears_lattice_at;
};

/// Collective. Empty if no length keeps growing, or if the snapshots are too few to tell.
std::optional<Coarsening> coarsening_in_snapshots(LengthHistory& history);

/// Collective. The lengths of some species at the times that resolve them all. Of many times, up to 64 are used.
Coarsening lengths_against_time(LengthHistory& history, const std::vector<std::size_t>& species);

}  // namespace popfield::measure
