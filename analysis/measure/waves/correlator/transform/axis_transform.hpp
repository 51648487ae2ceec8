#pragma once

#include <array>
#include <vector>

#include "analysis/measure/correlations/fftw_handles.hpp"
#include "analysis/measure/waves/correlator/transform/wave_axis.hpp"

namespace popfield::measure {

/// From the values on a line to the amplitudes of its first waves. One plan serves every line, so an amplitude does not
/// depend on the rank that computes it.
class AxisTransform {
 public:
  AxisTransform(const WaveAxis& axis, Index waves);

  static double bytes(const WaveAxis& axis, Index waves);

  Index length() const { return axis_.length; }
  Index waves() const { return std::ssize(readings_); }

  /// Both the values and the amplitudes lie `stride` apart. They may share their memory.
  void operator()(double* values, double* amplitudes, Index stride = 1);

 private:
  void copy_line(const double* values, Index stride);

  WaveAxis axis_;
  std::vector<std::array<WaveReading, 2>> readings_;  ///< A wave's amplitude is the sum of both.
  FftwArray line_, spectrum_;
  FftwPlan plan_;
};

}  // namespace popfield::measure
