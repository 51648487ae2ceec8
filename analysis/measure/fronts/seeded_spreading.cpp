#include "analysis/measure/fronts/seeded_spreading.hpp"

#include <algorithm>
#include <cmath>
#include <span>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "lattice/run/observables/front.hpp"

namespace popfield::measure {
namespace {

Spreading spreading_curves(const RunReader& file, std::size_t species, const std::string& path,
                           const FreeSpread& room) {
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
  return sums.result(room);
}

/// A Gaussian cloud is then three standard deviations from the nearest edge. A full ball of radius R has the spread
/// R^2 d/(d + 2), and R is then at most 0.85 of the way.
FreeSpread free_spread(const Lattice& lattice, const SeedRegion& seed) {
  const auto axes = static_cast<double>(std::ranges::count_if(lattice.shape, [](Index length) { return length > 1; }));
  const double room = std::pow(FrontShells(lattice, seed.box, {}).reach(), 2);
  const double compact = std::min(axes / (axes + 2), 0.5) * 0.85 * 0.85 * room;
  return {std::min(axes / 9 * room, compact), compact};
}

bool touches_a_wall(const Lattice& lattice, const Box& box) {
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    if (lattice.boundary[axis] == Boundary::periodic || lattice.shape[axis] == 1) continue;
    if (box.lower[axis] == 0 || box.upper[axis] == lattice.shape[axis]) return true;
  }
  return false;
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
    const Spreading curves = spreading_curves(run.file, seed->species, path, free_spread(model.lattice, *seed));
    result = SeededSpreading{seed->species, curves, touches_a_wall(model.lattice, seed->box)};
    return "";
  });
  return result;
}

}  // namespace popfield::measure
