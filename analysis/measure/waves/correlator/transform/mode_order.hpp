#pragma once

#include <vector>

#include "analysis/measure/waves/correlator/transform/shares.hpp"
#include "analysis/measure/waves/correlator/transform/wave_axis.hpp"

namespace popfield::measure {

/// The slow modes that differ only along the first axis.
struct ModeColumn {
  Index place = 0;  ///< In `ModeOrder::cross_waves`.
  double eps = 0;   ///< Of the other axes.
  Index first_wave = 0;
  Share modes;
};

/// Numbers the modes with 0 < eps <= top, whatever the ranks: column by column, in the row-major order of the waves
/// along the other axes. A checkpoint's history is in this order.
class ModeOrder {
 public:
  ModeOrder(const Lattice& lattice, double top);

  const std::vector<WaveAxis>& axes() const { return axes_; }
  /// How many waves of an axis are slow.
  Index waves(std::size_t axis) const { return axes_[axis].waves_up_to(top_); }
  /// The slow waves of all axes but the first. Its axes are numbered as `axes` are.
  const Box& cross_waves() const { return cross_waves_; }
  const std::vector<ModeColumn>& columns() const { return columns_; }
  Index size() const { return size_; }

  Share modes_in(Share of_columns) const;
  std::vector<double> eps_of(Share modes) const;

 private:
  std::vector<WaveAxis> axes_;
  double top_;
  Box cross_waves_;
  std::vector<ModeColumn> columns_;
  Index size_ = 0;
};

}  // namespace popfield::measure
