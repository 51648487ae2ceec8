#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "analysis/measure/maps/cell_grid.hpp"
#include "analysis/measure/maps/wall_currents.hpp"
#include "analysis/measure/shared_run.hpp"
#include "analysis/measure/statistics/estimate.hpp"

// The mean density by place, in a run that is not uniform.
namespace popfield::measure {

/// Indexed [layer][cell]. A cell has the mean over its open sites, or NaN if it has none.
using CellValues = std::vector<std::vector<double>>;

struct DensityByPlace {
  CellValues mean;   ///< By species.
  CellValues error;  ///< Likewise; empty if unknown.
};

/// A mean over some snapshots.
struct MeanDensities {
  std::vector<double> times;
  Index replicas = 0;
  bool has_errors = false;
  std::vector<DensityByPlace> on_grids;
  std::vector<Estimate> currents;  ///< By law, through the whole wall.
};

struct DensityMaps {
  std::vector<CellGrid> grids;
  std::vector<CurrentLaw> laws;
  MeanDensities last;
  std::optional<MeanDensities> pooled;  ///< After the transient.
};

/// Collective, with the same result on any ranks. Empty unless the model `has_density_map`, and the run a snapshot.
std::optional<DensityMaps> measure_density_maps(const SharedRun& run);

/// About what that takes on each rank.
double density_map_bytes(const SharedRun& run);

struct PredictedDensities {
  MeanDensities mean;
  std::vector<CellValues> last_on_grids;  ///< Over the last quarter of its times, if it has several.
  Index realisations = 0;                 ///< Of disorder that differs by replica.
};

/// The same mean of the rate equations; or else a clause on why there is none.
std::variant<PredictedDensities, std::string> predict_density_maps(const Model& model, const DensityMaps& maps,
                                                                   const MeanDensities& measured);

}  // namespace popfield::measure
