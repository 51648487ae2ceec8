#pragma once

#include <complex>
#include <cstddef>
#include <span>
#include <vector>

namespace popfield::measure {

/// A function of period P: mean + sum_k Re(harmonics[k - 1] exp(-2 pi i k t/P)), and what that leaves in each bin of
/// phase. So a harmonic's size is its amplitude, and its argument the phase at which it peaks.
struct PeriodicCurve {
  double period = 1;
  double mean = 0;
  std::vector<std::complex<double>> harmonics;
  std::vector<double> rest;  ///< By bin.

  std::size_t bin_of(double time) const;
  double at(double time) const;
};

/// In [0, 1), but a time that rounding put just before a whole period has a phase just below 0.
double phase_of(double time, double period);

/// How many even phases would leave the gaps that these times leave.
std::size_t phases_covered(std::span<const double> times, double period);

/// By least squares, so the times need not divide the period. It takes up to 8 harmonics and 64 bins, as the phases
/// allow. There must be a time.
PeriodicCurve fit_periodic_curve(std::span<const double> times, std::span<const double> values, double period);

}  // namespace popfield::measure
