#pragma once

#include <optional>
#include <span>
#include <vector>

#include "analysis/measure/statistics/fourier.hpp"
#include "analysis/measure/waves/lag_spectra/taper.hpp"

namespace popfield::measure {

/// A power spectrum on a grid much finer than its resolution. Frequencies are phases per lag, from 0 to pi.
class LineShape {
 public:
  /// `transform` sets the grid, and must be longer than the taper.
  LineShape(std::span<const double> correlation, Taper taper, FourierTransform& transform);

  /// The frequency of the highest power.
  double top() const { return top_; }
  double power_at(double phase) const;

  /// Where the power first falls to half of the highest, going up or down from there.
  std::optional<double> upper_half_point() const { return half_point(+1); }
  std::optional<double> lower_half_point() const { return half_point(-1); }

  /// The frequency of the least power below the top.
  double valley() const;

 private:
  std::optional<double> half_point(std::ptrdiff_t direction) const;

  double step_;
  std::vector<double> power_;
  std::ptrdiff_t top_bin_ = 0;
  double top_ = 0;
};

}  // namespace popfield::measure
