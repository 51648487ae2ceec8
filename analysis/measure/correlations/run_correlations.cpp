#include "analysis/measure/correlations/run_correlations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "analysis/measure/correlations/correlations.hpp"
#include "analysis/measure/correlations/grid.hpp"

namespace popfield::measure {
namespace {

/// More snapshots or sites than these, over all replicas, would add time and little precision.
Index correlated_replicas(Index replicas, Index frames, Index sites) {
  const Index by_snapshots = std::max<Index>(50'000 / frames, 32);
  const Index by_sites = std::max<Index>(10'000'000 / frames / sites, 256);
  return std::min({replicas, by_snapshots, by_sites});
}

}  // namespace

CorrelationOutcome measure_run_correlations(const SharedRun& run) {
  const Model& model = run.file.model();
  const std::vector<double>& times = run.file.snapshot_times();
  const std::size_t dimensions = grid_axes(model.lattice).size();
  if (dimensions == 0) return NoCorrelations{"the model has one site"};
  if (dimensions > max_correlation_dimensions) return NoCorrelations{"they are measured in up to 4 dimensions"};
  if (times.empty() || run.file.replicas() == 0) return NoCorrelations{"the run holds no snapshot"};

  RunCorrelations result;
  Index first = std::ranges::lower_bound(times, run.from.time * (1 - 1e-12)) - times.begin();
  if (first == std::ssize(times)) {
    if (!run.from.is_automatic) {
      return NoCorrelations{fmt::format("the last snapshot, at time {:g}, comes before --from", times.back())};
    }
    result.within_transient = true;
    --first;
  }
  result.first_time = times[first];
  result.snapshots = std::ssize(times) - first;
  result.replicas = correlated_replicas(run.file.replicas(), result.snapshots, model.lattice.sites());
  const auto read = [&](std::size_t species, Index replica, Index frame, const Box& box) {
    return run.file.snapshot(species, replica, first + frame, box);
  };
  result.measured =
      measure_correlations({model.lattice, model.species.size(), result.replicas, result.snapshots, read}, run.world);
  return result;
}

}  // namespace popfield::measure
