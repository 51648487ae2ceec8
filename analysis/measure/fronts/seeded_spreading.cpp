#include "analysis/measure/fronts/seeded_spreading.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/measure/recording.hpp"
#include "lattice/run/observables/front.hpp"

namespace popfield::measure {
namespace {

Spreading spreading_curves(const RunReader& file, std::size_t species, const std::string& path) {
  const std::size_t records = file.times().size();
  SpreadingSums sums(file.times(), file.replicas());
  const Index batch = replicas_per_read(records);
  for (Index first = 0; first < file.replicas(); first += batch) {
    const Index count = std::min(batch, file.replicas() - first);
    const std::vector<std::uint64_t> totals = file.totals(species, first, count);
    const std::vector<double> squares = file.series(path, first, count);
    for (std::size_t start = 0; start < totals.size(); start += records) {
      sums.add(std::span(totals).subspan(start, records), std::span(squares).subspan(start, records));
    }
  }
  return sums.result();
}

std::vector<std::string> spreading_notes(const Spreading& curves, double reach) {
  if (curves.delta.error.empty() && curves.theta.error.empty() && curves.z.error.empty()) {
    return {
        "No spreading exponents: they need at least 10 replicas alive over a factor of 4 in time; raise "
        "run.replicas."};
  }
  if (!curves.spread.value.empty() && std::sqrt(std::ranges::max(curves.spread.value)) > reach / 3) {
    return {
        "Clusters from the seed reach the edge of the lattice, which biases the late spreading exponents; use a "
        "larger lattice."};
  }
  return {};
}

}  // namespace

std::optional<SeededSpreading> measure_spreading(const SharedRun& run) {
  const Model& model = run.file.model();
  const std::optional<SeedRegion> seed = find_seed(model);
  if (!seed || run.file.times().size() < 2) return std::nullopt;
  const std::string path = squared_distances(model.species[seed->species].name);
  if (!run.file.has(path)) return std::nullopt;

  std::optional<SeededSpreading> result;
  run.world.on_root([&] {
    const Spreading curves = spreading_curves(run.file, seed->species, path);
    const double reach = FrontShells(model.lattice, seed->box, {}).reach();
    result = SeededSpreading{seed->species, curves, spreading_notes(curves, reach)};
    return "";
  });
  return result;
}

}  // namespace popfield::measure
