#include "analysis/measure/correlations/correlations.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "analysis/measure/correlations/frame_sums.hpp"
#include "analysis/measure/correlations/snapshot_blocks.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

void sum_over_ranks(CurveSums& sums, const Communicator& world) {
  std::vector<double> flat = sums.mean_counts;
  for (const PairValues& curve : sums.curves) {
    for (const std::vector<double>& values : curve) flat.insert(flat.end(), values.begin(), values.end());
  }
  world.sum(std::span(flat));
  auto next = flat.begin();
  for (double& value : sums.mean_counts) value = *next++;
  for (PairValues& curve : sums.curves) {
    for (std::vector<double>& values : curve) {
      for (double& value : values) value = *next++;
    }
  }
}

/// Means and errors from the sums in each block.
class BlockAverages {
 public:
  BlockAverages(const SnapshotSource& source, const SnapshotBlocks& blocks, const std::vector<CurveSums>& sums)
      : source_(source), blocks_(blocks), sums_(sums), pairs_(species_pairs(source.species)) {}

  PairCurves function(std::size_t curve, std::vector<double> distances) const {
    PairCurves result = average(curve, std::move(distances), [](std::size_t, std::size_t) { return 0.0; });
    if (blocks_.source() == ErrorSource::mode_count) result.error.clear();
    return result;
  }

  /// For Gaussian amplitudes, the mean over m modes of one snapshot has the variance (S_aa S_bb + S_ab^2)/m.
  PairCurves spectrum(std::size_t curve, const std::vector<double>& q, const std::vector<double>& modes) const {
    const PairValues mean = function(curve, q).value;
    return average(curve, q, [&](std::size_t pair, std::size_t i) {
      const auto [a, b] = pairs_[pair];
      const double own = mean[own_pair(a, source_.species)][i] * mean[own_pair(b, source_.species)][i];
      const double variance = own + mean[pair][i] * mean[pair][i];
      return std::sqrt(variance / (modes[i] * static_cast<double>(source_.replicas)));
    });
  }

  double mean_count(std::size_t species) const {
    return mean([&](const CurveSums& sums) { return sums.mean_counts[species]; }, 0).value;
  }

 private:
  template <typename Pick>
  Estimate mean(const Pick& pick, double frozen) const {
    std::vector<double> series(sums_.size());
    std::ranges::transform(sums_, series.begin(), pick);
    return blocks_.mean(series, frozen);
  }

  template <typename Frozen>
  PairCurves average(std::size_t curve, std::vector<double> x, const Frozen& frozen) const {
    PairCurves result{std::move(x), PairValues(pairs_.size()), PairValues(pairs_.size())};
    for (std::size_t pair = 0; pair < pairs_.size(); ++pair) {
      for (std::size_t i = 0; i < result.x.size(); ++i) {
        const Estimate point =
            mean([&](const CurveSums& sums) { return sums.curves[curve][pair][i]; }, frozen(pair, i));
        result.value[pair].push_back(point.value);
        result.error[pair].push_back(point.error);
      }
    }
    return result;
  }

  const SnapshotSource& source_;
  const SnapshotBlocks& blocks_;
  const std::vector<CurveSums>& sums_;
  std::vector<std::pair<std::size_t, std::size_t>> pairs_;
};

void add_axis_curves(const std::vector<GridAxis>& axes, const BlockAverages& averages, CorrelationCurves& curves) {
  for (std::size_t i = 0; i < axes.size(); ++i) {
    std::vector<double> q, modes, distances;
    for (Index j = 1; j <= std::min(axes[i].length / 2, max_axis_harmonics); ++j) {
      q.push_back(axes[i].wave_number(j));
      modes.push_back(2 * j == axes[i].length ? 1 : 2);
    }
    for (Index r = 0; r <= axes[i].reach; ++r) distances.push_back(static_cast<double>(r));
    curves.axis_spectra.push_back(averages.spectrum(i, q, modes));
    curves.axis_functions.push_back(averages.function(axes.size() + 1 + i, distances));
  }
}

PairCurves with_far_harmonics(PairCurves spectrum, const GridAxis& axis, const FrameSums& frames, Index snapshots,
                              const Communicator& world) {
  const Index harmonics = axis.length / 2;
  if (harmonics <= max_axis_harmonics) return spectrum;
  spectrum.error.clear();
  for (Index j = max_axis_harmonics + 1; j <= harmonics; ++j) spectrum.x.push_back(axis.wave_number(j));
  const auto [first, sums] = frames.far_harmonics();
  for (std::size_t pair = 0; pair < sums.size(); ++pair) {
    std::vector<double>& values = spectrum.value[pair];
    values.resize(harmonics);
    for (Index i = 0; i < std::ssize(sums[pair]); ++i) {
      values[first - 1 + i] = sums[pair][i] / static_cast<double>(snapshots);
    }
    world.sum(std::span(values).subspan(max_axis_harmonics));
  }
  return spectrum;
}

}  // namespace

double correlation_bytes(const Lattice& lattice, std::size_t species, Index snapshots, int ranks, double count_bytes) {
  const std::vector<GridAxis> axes = grid_axes(lattice);
  const TransformSize transform = LatticeTransform::size(axes, species, ranks);
  constexpr double most_shells = 400;
  double points = most_shells;
  double window = 1;
  double tables = 0;
  for (const GridAxis& axis : axes) {
    points += static_cast<double>(std::min(axis.length / 2, max_axis_harmonics) + 2 * axis.reach);
    window *= static_cast<double>(axis.reach + 1);
    tables += static_cast<double>(axis.padded()) / (axes.size() == 1 ? ranks : 1);
  }
  // The sums of each block, and the curves that are made of them.
  const auto copies = static_cast<double>(std::min(snapshots, SnapshotBlocks::most) + 8);
  const double of_pair = points * copies + window + 2 * static_cast<double>(axes[0].length);
  const double numbers =
      static_cast<double>(species_pairs(species).size()) * of_pair + 3 * transform.plane_modes + 3 * tables;
  return transform.bytes + transform.sites * static_cast<double>(species) * count_bytes + numbers * sizeof(double);
}

Correlations measure_correlations(const SnapshotSource& source, const Communicator& world, Index small_lattice) {
  POPFIELD_EXPECTS(source.species > 0 && source.replicas > 0 && source.frames > 0);
  POPFIELD_EXPECTS(!grid_axes(source.lattice).empty() &&
                   grid_axes(source.lattice).size() <= max_correlation_dimensions);
  const bool whole_snapshots = source.lattice.sites() <= small_lattice;
  const SnapshotBlocks blocks(source.replicas, source.frames);
  FrameSums frames(source, whole_snapshots ? Communicator::self() : world);
  std::vector<CurveSums> sums;
  world.together([&] {
    for (Index block = 0; block < blocks.size(); ++block) {
      if (!whole_snapshots || block % world.size() == world.rank()) {
        for (Index i = blocks.begin(block); i < blocks.end(block); ++i)
          frames.add(i / source.frames, i % source.frames);
      }
      sums.push_back(frames.take());
    }
  });
  for (CurveSums& block : sums) sum_over_ranks(block, world);

  const std::vector<GridAxis> axes = grid_axes(source.lattice);
  const BlockAverages averages(source, blocks, sums);
  Correlations result;
  result.errors = blocks.source();
  result.replicas = source.replicas;
  result.frames = source.frames;
  result.shells = frames.shells();
  add_axis_curves(axes, averages, result.curves);
  std::vector<double> q, modes;
  for (const WaveShell& shell : result.shells) {
    q.push_back(shell.q);
    modes.push_back(shell.modes);
  }
  result.curves.radial_spectrum = averages.spectrum(axes.size(), q, modes);
  result.curves.radial_function = averages.function(2 * axes.size() + 1, frames.window().ring_radii());
  for (std::size_t a = 0; a < source.species; ++a) result.mean_counts.push_back(averages.mean_count(a));
  for (const CurveSums& block : sums) {
    result.blocks.push_back({block.curves[axes.size()], block.curves.back(), block.mean_counts});
  }
  if (axes[0].index == 0) {
    result.first_axis =
        with_far_harmonics(result.curves.axis_spectra[0], axes[0], frames, source.replicas * source.frames, world);
  }
  return result;
}

}  // namespace popfield::measure
