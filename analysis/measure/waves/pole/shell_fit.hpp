#pragma once

#include <array>
#include <vector>

#include "analysis/measure/waves/pole/autocorrelation.hpp"

namespace popfield::measure {

/// C(t) ~ exp(-damping t) cos(frequency t + phase). A frequency of 0 stands for a plain exponential.
struct ShellPole {
  double damping = 0;
  double frequency = 0;
};

/// How one shell enters a fit.
struct ShellWindow {
  std::size_t shell = 0;
  std::vector<std::size_t> lags;  ///< Evenly spaced.
  double weight = 1;
  /// Orthonormal curves over `lags` that the fit may add in any amount.
  std::vector<std::vector<double>> background;
};

/// The lags from `start` on in which a pole near `pole` stands above the noise; none if too few were recorded.
/// Pairs of modes add terms of frequency 0 and 2 omega that decay at about `pair_damping`; 0 leaves them out.
ShellWindow choose_window(const Autocorrelations& data, std::size_t shell, ShellPole pole, double start,
                          double pair_damping);

/// The weighted squared residual of one shell with the best amplitudes, phases and background for a given pole
/// (variable projection), and the Gauss-Newton equations `normal * step = pull` for (damping, frequency).
struct ShellResidual {
  double cost = 0;
  double signal = 0;  ///< The weighted square of what the pole explains.
  std::array<double, 2> pull{};
  std::array<std::array<double, 2>, 2> normal{};
  std::vector<double> residuals;  ///< Their squares sum to `cost`.
};

/// Removes from each curve what the window's background can describe.
void remove_background(const ShellWindow& window, ShellCurves& curves);

/// `curves` have had their background removed.
ShellResidual shell_residual(const ShellWindow& window, const ShellCurves& curves, double interval, ShellPole pole);

}  // namespace popfield::measure
