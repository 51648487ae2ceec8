#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/waves/lag_spectra/lag_transform.hpp"
#include "lattice/model/model.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// The correlations of one mode of a shell, in the units of the spectra.
struct CorrelatedShell {
  double eps = 0;
  double modes = 0;
  std::vector<LagCorrelations> resamples;  ///< Of all the data, and then without each block.
};

struct ShellCorrelations {
  double interval = 0;
  std::size_t lags = 0;
  double samples = 0;  ///< Of each mode, over all replicas.
  std::vector<CorrelatedShell> shells;

  std::size_t blocks() const { return shells.front().resamples.size() - 1; }
};

/// The sums from time `from` on, in blocks that outlast the lags and several times `decay_time`. Channel i is the
/// model's `species[i]`. None if the blocks are too few, or if a species is not in the sums or does not fluctuate.
std::optional<ShellCorrelations> correlations_in_sums(const SlowModeSums& sums, const Model& model,
                                                      const std::vector<std::size_t>& species, double from,
                                                      double decay_time);

/// Whether nothing in the model acts on the totals alone, so that long waves may stand in for them.
bool totals_follow_long_waves(const Model& model);

}  // namespace popfield::measure
