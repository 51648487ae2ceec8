#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/measure/waves/lag_spectra/shell_correlations.hpp"
#include "analysis/measure/waves/slow_modes/slow_pole.hpp"
#include "analysis/measure/waves/spectra/spectrum.hpp"

namespace popfield::measure {

struct ShellSpectrum {
  double eps = 0;
  Spectrum spectrum;
};

/// The spectra that the sums over all slow modes give, on one grid of omega.
struct ShellSpectra {
  std::vector<ShellSpectrum> shells;  ///< The lowest, for as long as the lags can follow them. No cross spectra.
  std::optional<Spectrum> limit;      ///< At q -> 0, if it is better known than the spectrum of a single mode.
};

/// `pole` continues the correlations beyond their lags, and may be null. No frequency passes `highest_omega`.
/// None if the lags cannot follow three shells.
std::optional<ShellSpectra> measure_shell_spectra(const ShellCorrelations& data, const SlowPole* pole,
                                                  const SpectrumRequest& request, double highest_omega);

}  // namespace popfield::measure
