#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/correlations/snapshot_source.hpp"
#include "analysis/measure/correlations/transform/lattice_transform.hpp"

namespace popfield::measure {

/// One rank's part of sums over snapshots; the parts of a team add up to the whole.
struct CurveSums {
  /// S along each axis, S in shells, C along each axis, C in rings.
  std::vector<PairValues> curves;
  std::vector<double> mean_counts;  ///< By species.
};

/// Transforms one snapshot at a time, and keeps only sums whose size does not grow with the lattice's volume.
class FrameSums {
 public:
  /// Collective over the team, as is `add`.
  FrameSums(const SnapshotSource& source, const Communicator& team);

  const std::vector<WaveShell>& shells() const { return shells_; }
  const SeparationWindow& window() const { return window_; }

  void add(Index replica, Index frame);
  /// The sums since the last call.
  CurveSums take();
  /// The sums of S along axis 0 beyond max_axis_harmonics, over all snapshots. This rank's part starts at the harmonic
  /// returned.
  std::pair<Index, const PairValues&> far_harmonics() const { return {first_far_, far_}; }

 private:
  /// By harmonic of the padded lattice, over this rank's range on one stored axis.
  struct AxisTable {
    std::vector<double> squared;  ///< (q/lowest q)^2; infinite for the harmonics that padding adds.
    std::vector<double> weight;   ///< 2 where the mode also stands for -q.
  };

  /// Collective. Returns the mean count on a site.
  double read_share(const decltype(SnapshotSource::read)& read, std::size_t species, Index replica, Index frame,
                    PackedCounts& packed) const;
  Box select_plane(Index index);
  void find_shells();
  void add_axis_power(std::size_t pair, std::size_t stored_axis, Index harmonic, double power);
  void add_plane(const Box& plane, std::size_t pair, const std::complex<double>* a, const std::complex<double>* b);

  const SnapshotSource& source_;
  Communicator team_;
  std::vector<GridAxis> axes_;
  std::vector<std::pair<std::size_t, std::size_t>> pairs_;
  SeparationWindow window_;
  std::unique_ptr<LatticeTransform> transform_;
  double lowest_q_ = 0;
  std::vector<AxisTable> tables_;
  std::vector<WaveShell> shells_;
  std::vector<std::size_t> filled_bins_;

  std::vector<std::uint16_t> bin_;  ///< Of each mode in the present plane.
  std::vector<double> weight_;
  std::vector<double> power_;

  std::vector<PairValues> axis_sums_;
  PairValues bin_sums_;
  PairValues window_sums_;
  std::vector<double> mean_sums_;
  Index first_far_ = 0;
  PairValues far_;
};

}  // namespace popfield::measure
