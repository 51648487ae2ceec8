#pragma once

#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/waves/lag_spectra/shell_correlations.hpp"

namespace popfield::measure {

/// One species' correlation with itself, by shell.
struct Autocovariances {
  struct Shell {
    double eps = 0;
    double modes = 0;
    std::vector<std::vector<double>> resamples;  ///< By lag: of all the data, and then without each block.
  };

  double interval = 0;
  double samples = 0;         ///< Of each mode, over all replicas.
  std::vector<Shell> shells;  ///< They rise in eps.

  std::size_t lags() const { return shells.front().resamples.front().size(); }
  std::size_t blocks() const { return shells.front().resamples.size() - 1; }
};

/// The fewest records from which `recorded_autocovariances` can work.
inline constexpr std::size_t fewest_peak_records = 64;

/// Of the total, and of the longest recorded waves if `with_waves`, from the record `first` on.
Autocovariances recorded_autocovariances(const Recording& recording, std::size_t species, std::size_t first,
                                         bool with_waves);

Autocovariances summed_autocovariances(const ShellCorrelations& sums, std::size_t channel);

}  // namespace popfield::measure
