#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "analysis/measure/waves/correlator/loops/vector_loops.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// What the products need to know of each mode.
struct ShellPlaces {
  std::size_t size() const { return shell.size(); }

  std::vector<std::uint8_t> shell;
  std::vector<float> eps_offset;  ///< From the shell's mean.
};

/// The amplitudes that one rank keeps of earlier samples, and their products with new ones.
///
/// A mode's row is [slot][species]. Origin o lies in slot (o / origin_stride) % origin slots; the two slots after those
/// hold n and F of the last sample. Checkpoints hold these rows.
class ModeHistory {
 public:
  ModeHistory(const SlowModePlan& plan, std::vector<SlowModeShell> shells, ShellPlaces modes);

  static Index width_of(const SlowModePlan& plan);
  static double bytes(const SlowModePlan& plan, Index modes);

  const std::vector<SlowModeShell>& shells() const { return layout_.shells; }
  Index width() const { return width_; }
  std::span<float> rows() { return rows_; }
  std::span<const float> rows() const { return rows_; }

  /// The origins, from `first_known` on, that sample t is multiplied with.
  std::vector<Index> origins_of(Index t, Index first_known) const;

  /// `amplitudes` are n(t), as [species][mode]. Sample t - 1 is the last that was kept.
  void add_products(Index t, Index first_known, std::span<const float> amplitudes, std::span<double> products);
  void keep_counts(Index t, std::span<const float> amplitudes);
  /// Keeps F = amplitudes - free_hop eps n for one species, after its counts.
  void keep_drift(std::size_t species, std::span<const float> amplitudes, double free_hop);

 private:
  Index slot_of(Index origin) const { return origin / layout_.plan.origin_stride % slots_; }
  void sum_over_modes(std::span<const float> amplitudes);
  /// Up to `rows_at_once` modes of one shell.
  void sum_batch(std::span<const Index> batch, std::span<const float> amplitudes);

  SlowModeSums layout_;  ///< It has no cells.
  ShellPlaces modes_;
  Index species_, slots_, width_;
  std::vector<float> rows_;
  std::vector<double> sums_;           ///< Of one sample: [shell][a][Product][origin slot][b].
  std::vector<double> batch_origins_;  ///< [mode of the batch][origin slot][b]
  std::vector<std::array<double, rows_at_once>> batch_factors_;  ///< [a][Product][mode of the batch]
};

}  // namespace popfield::measure
