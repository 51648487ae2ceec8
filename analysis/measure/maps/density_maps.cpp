#include "analysis/measure/maps/density_maps.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <span>

#include "analysis/measure/correlations/run_correlations.hpp"
#include "analysis/measure/correlations/snapshot_blocks.hpp"
#include "analysis/measure/driven/predicted_response.hpp"
#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/theory/course/course.hpp"
#include "lattice/landscape/landscape.hpp"

namespace popfield::measure {
namespace {

/// The particles and the open sites in each cell, summed over the snapshots of each block.
class CellTally {
 public:
  CellTally(const CellGrid& grid, std::size_t species, const SnapshotBlocks& blocks)
      : grid_(grid),
        species_(species),
        blocks_(blocks),
        sums_(static_cast<std::size_t>(blocks.size() * grid.size()) * (species + 1)) {}

  /// The layer after the species' is that of the open sites.
  template <typename Value>
  void add(Index block, std::size_t layer, const Box& piece, const std::vector<Value>& values) {
    grid_.add(piece, values, std::span(sums_).subspan(start_of(block, layer), grid_.size()));
  }

  void sum_over(const Communicator& world) { world.sum(std::span(sums_)); }

  /// In one snapshot.
  double open_sites(Index cell) const {
    double sum = 0;
    for (Index block = 0; block < blocks_.size(); ++block) sum += at(block, species_, cell);
    return sum / static_cast<double>(blocks_.end(blocks_.size() - 1));
  }

  /// Of sum_i weights[i] n_(first + i) on an open site. The error of a ratio is that of its linearisation.
  Estimate mean(Index cell, std::size_t first, std::span<const double> weights) const {
    const double open = open_sites(cell);
    if (open == 0) return {NAN, NAN};
    std::vector<double> sums(blocks_.size());
    for (Index block = 0; block < blocks_.size(); ++block) {
      for (std::size_t i = 0; i < weights.size(); ++i) sums[block] += weights[i] * at(block, first + i, cell);
    }
    const double value = blocks_.mean(sums, 0).value / open;
    for (Index block = 0; block < blocks_.size(); ++block) sums[block] -= value * at(block, species_, cell);
    if (blocks_.source() != ErrorSource::mode_count) return {value, blocks_.mean(sums, 0).error / open};
    // So few blocks are single snapshots. `has_errors` says whether they are independent.
    return {value, sums.size() > 1 ? widened(mean_of(sums), sums.size()).error / open : 0};
  }

 private:
  std::size_t start_of(Index block, std::size_t layer) const {
    return (static_cast<std::size_t>(block) * (species_ + 1) + layer) * static_cast<std::size_t>(grid_.size());
  }
  double at(Index block, std::size_t layer, Index cell) const {
    return static_cast<double>(sums_[start_of(block, layer) + cell]);
  }

  CellGrid grid_;
  std::size_t species_;
  const SnapshotBlocks& blocks_;
  std::vector<std::uint64_t> sums_;
};

/// Ranks take turns at the pieces of the replicas, and at their frames if those are too few.
void tally_snapshots(const SharedRun& run, Index replicas, Index first, const SnapshotBlocks& blocks,
                     std::vector<CellTally>& tallies) {
  const Model& model = run.file.model();
  const Index frames = std::ssize(run.file.snapshot_times()) - first;
  const std::vector<Box> pieces = contiguous_pieces(model.lattice.box(), run.file.snapshot_tile());
  const Index parts = (run.world.size() - 1) / (replicas * std::ssize(pieces)) + 1;
  Landscape landscape(model);
  for (Index job = run.world.rank(); job < replicas * std::ssize(pieces) * parts; job += run.world.size()) {
    const Index part = job % parts;
    const Box& piece = pieces[job / parts % std::ssize(pieces)];
    const Index replica = job / parts / std::ssize(pieces);
    landscape.start({model.run.seed.value_or(0), static_cast<std::uint64_t>(run.averaged_replica(replica))});
    const std::vector<std::uint8_t> open = landscape.open_sites(piece);
    Index block = 0;
    for (Index frame = part * frames / parts; frame < (part + 1) * frames / parts; ++frame) {
      while (blocks.end(block) <= replica * frames + frame) ++block;
      for (CellTally& tally : tallies) tally.add(block, model.species.size(), piece, open);
      for (std::size_t a = 0; a < model.species.size(); ++a) {
        const std::vector<Count> counts = run.file.snapshot(a, run.averaged_replica(replica), first + frame, piece);
        for (CellTally& tally : tallies) tally.add(block, a, piece, counts);
      }
    }
  }
}

MeanDensities mean_from_frame(const SharedRun& run, const DensityMaps& maps, Index first) {
  const Model& model = run.file.model();
  const std::size_t species = model.species.size();
  MeanDensities result;
  result.times.assign(run.file.snapshot_times().begin() + first, run.file.snapshot_times().end());
  const Index frames = std::ssize(result.times);
  result.replicas = correlated_replicas(run.averaged_replicas(), frames, model.lattice.sites());
  const SnapshotBlocks blocks(result.replicas, frames);
  result.has_errors = blocks.source() != ErrorSource::mode_count || (frames == 1 && result.replicas > 1);

  std::vector<CellTally> tallies;
  for (const CellGrid& grid : maps.grids) tallies.emplace_back(grid, species, blocks);
  // The laws of one wall follow each other, and share its tally.
  std::vector<std::size_t> tally_of_law;
  for (std::size_t i = 0; i < maps.laws.size(); ++i) {
    if (i == 0 || maps.laws[i].direction != maps.laws[i - 1].direction)
      tallies.emplace_back(grid_of_wall(model.lattice, maps.laws[i].direction), species, blocks);
    tally_of_law.push_back(tallies.size() - 1);
  }
  run.world.together([&] { tally_snapshots(run, result.replicas, first, blocks, tallies); });
  for (CellTally& tally : tallies) tally.sum_over(run.world);

  const double per_volume = 1 / model.lattice.volume;
  for (std::size_t i = 0; i < maps.grids.size(); ++i) {
    DensityByPlace density{CellValues(species), CellValues(result.has_errors ? species : 0)};
    for (std::size_t a = 0; a < species; ++a) {
      for (Index cell = 0; cell < maps.grids[i].size(); ++cell) {
        const Estimate mean = tallies[i].mean(cell, a, std::span(&per_volume, 1));
        density.mean[a].push_back(mean.value);
        if (result.has_errors) density.error[a].push_back(mean.error);
      }
    }
    result.on_grids.push_back(std::move(density));
  }
  for (std::size_t i = 0; i < maps.laws.size(); ++i) {
    const CellTally& wall = tallies[tally_of_law[i]];
    const double open = wall.open_sites(0);
    const Estimate part = wall.mean(0, 0, maps.laws[i].per_particle);
    result.currents.push_back(open > 0 ? Estimate{open * (maps.laws[i].inflow + part.value), open * part.error}
                                       : Estimate());
  }
  return result;
}

/// The rate equations' densities, with the share of their realisations in which each site is open.
class PredictedCells {
 public:
  PredictedCells(const Model& model, const theory::DensityMap& map, Index realisations)
      : map_(map), open_(map.box.sites()) {
    Landscape landscape(model);
    for (Index replica = 0; replica < realisations; ++replica) {
      landscape.start({model.run.seed.value_or(0), static_cast<std::uint64_t>(replica)});
      const std::vector<std::uint8_t> open = landscape.open_sites(map.box);
      for (std::size_t i = 0; i < open.size(); ++i) open_[i] += open[i] / static_cast<double>(realisations);
    }
  }

  double open_sites(const Box& sites) const { return sum_over(sites, open_); }
  /// Of the densities.
  double sum(std::size_t species, const Box& sites) const { return sum_over(sites, map_.density[species]); }

  CellValues means_on(const CellGrid& grid) const {
    CellValues means(map_.density.size());
    for (Index cell = 0; cell < grid.size(); ++cell) {
      const Box sites = grid.sites_of(cell);
      const double open = open_sites(sites);
      for (std::size_t a = 0; a < means.size(); ++a) means[a].push_back(open > 0 ? sum(a, sites) / open : NAN);
    }
    return means;
  }

 private:
  double sum_over(const Box& sites, const std::vector<double>& values) const {
    Box distinct = sites;
    for (int axis = 0; axis < max_dimensions; ++axis) {
      if (map_.box.length(axis) > 1) continue;
      distinct.lower[axis] = 0;
      distinct.upper[axis] = 1;
    }
    double sum = 0;
    distinct.for_each([&](const Point& site) { sum += values[map_.box.index_of(site)]; });
    return sum * static_cast<double>(sites.sites()) / static_cast<double>(distinct.sites());
  }

  const theory::DensityMap& map_;
  std::vector<double> open_;
};

}  // namespace

std::optional<DensityMaps> measure_density_maps(const SharedRun& run) {
  const Model& model = run.file.model();
  const Index last = std::ssize(run.file.snapshot_times()) - 1;
  if (!has_density_map(model) || last < 0 || run.file.replicas() == 0) return std::nullopt;
  DensityMaps maps;
  maps.grids = grids_for(model.lattice, model.species.size());
  maps.laws = current_laws(model).value_or(std::vector<CurrentLaw>());
  maps.last = mean_from_frame(run, maps, last);
  const Index first = first_mapped_frame(run);
  if (first <= last) maps.pooled = first == last ? maps.last : mean_from_frame(run, maps, first);
  return maps;
}

double density_map_bytes(const SharedRun& run) {
  const Model& model = run.file.model();
  if (!has_density_map(model)) return 0;
  double cells = 0;
  for (const CellGrid& grid : grids_for(model.lattice, model.species.size())) cells += static_cast<double>(grid.size());
  // The sums of each block, and three numbers that are each held as JSON, in a figure and as text.
  return cells * static_cast<double>(model.species.size() + 1) * (8.0 * SnapshotBlocks::most + 3 * 80);
}

std::variant<PredictedDensities, std::string> predict_density_maps(const Model& model, const DensityMaps& maps,
                                                                   const MeanDensities& measured) {
  Model unstopped = model;
  unstopped.run.stop.reset();
  theory::CourseRequest request{.maps = {measured.times}, .replicas = measured.replicas};
  if (const Index times = std::ssize(measured.times); times > 1)
    request.maps.emplace_back(measured.times.begin() + 3 * times / 4, measured.times.end());
  const auto outcome = theory::follow_rate_equations(unstopped, request);
  if (auto reason = why_no_whole_course(outcome)) return *reason;
  const auto& course = std::get<theory::Course>(outcome);
  const PredictedCells cells(model, course.maps.front().value(), std::max<Index>(course.realisations, 1));

  PredictedDensities predicted;
  predicted.realisations = course.realisations;
  const std::size_t species = model.species.size();
  for (const CellGrid& grid : maps.grids) predicted.mean.on_grids.push_back({cells.means_on(grid), {}});
  if (course.maps.size() > 1) {
    const PredictedCells last(model, course.maps.back().value(), std::max<Index>(course.realisations, 1));
    for (const CellGrid& grid : maps.grids) predicted.last_on_grids.push_back(last.means_on(grid));
  }
  for (const CurrentLaw& law : maps.laws) {
    const Box wall = grid_of_wall(model.lattice, law.direction).sites_of(0);
    double current = law.inflow * cells.open_sites(wall);
    for (std::size_t a = 0; a < species; ++a)
      current += law.per_particle[a] * cells.sum(a, wall) * model.lattice.volume;
    predicted.mean.currents.push_back({current, 0});
  }
  return predicted;
}

}  // namespace popfield::measure
