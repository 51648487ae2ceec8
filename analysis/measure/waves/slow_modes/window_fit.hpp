#pragma once

#include <complex>
#include <optional>
#include <vector>

#include "analysis/measure/waves/slow_modes/blocks.hpp"
#include "analysis/measure/waves/slow_modes/extrapolation.hpp"
#include "analysis/measure/waves/slow_modes/shell_poles.hpp"

namespace popfield::measure {

/// The pole as one window of lags shows it.
struct WindowFit {
  LagWindow window;
  Resampled gamma, diffusivity;
  std::optional<Resampled> omega;
  std::vector<Resampled> shell_gamma, shell_omega;  ///< Of the lowest shells.
};

/// A branch's projected modes in all the blocks, and without each.
class ResampledModes {
 public:
  /// `is_curved`: the rates are known not to be linear in eps, and no drift says how.
  ResampledModes(const SlowModeSums& sums, const SlowModeBlocks& blocks, const std::vector<std::size_t>& species,
                 const Branch& branch, double first_eps, bool is_curved);

  /// `rates` are first guesses, by shell. Empty if fewer than three shells keep a signal in the window.
  std::optional<WindowFit> fit(Estimator estimator, LagWindow window,
                               const std::vector<std::complex<double>>& rates) const;

  /// By what share the correlation of the shells in [begin, end) leaves one exponential up to the window's end, beyond
  /// its noise.
  double misfit(const WindowFit& fit, std::size_t begin, std::size_t end) const;

 private:
  double relative_variance(std::size_t shell, LagWindow window, double damping) const;

  const SlowModeSums& sums_;
  double duration_;  ///< Of all the data.
  double first_eps_;
  bool is_curved_;
  bool oscillates_;
  ProjectedModes whole_;
  std::vector<ProjectedModes> without_block_;
};

}  // namespace popfield::measure
