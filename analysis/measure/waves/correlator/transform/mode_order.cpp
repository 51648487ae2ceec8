#include "analysis/measure/waves/correlator/transform/mode_order.hpp"

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

ModeOrder::ModeOrder(const Lattice& lattice, double top) : axes_(wave_axes(lattice)), top_(top) {
  POPFIELD_EXPECTS(!axes_.empty() && top > 0);
  for (std::size_t axis = 1; axis < axes_.size(); ++axis) cross_waves_.upper[axis] = waves(axis);
  cross_waves_.for_each([&](const Point& wave) {
    double eps = 0;
    for (std::size_t axis = 1; axis < axes_.size(); ++axis) eps += axes_[axis].eps(wave[axis]);
    if (eps > top) return;
    const Index first_wave = columns_.empty() ? 1 : 0;  // Leaves out the uniform mode.
    const Index modes = axes_[0].waves_up_to(top, eps) - first_wave;
    columns_.push_back({cross_waves_.index_of(wave), eps, first_wave, {size_, modes}});
    size_ += modes;
  });
}

Share ModeOrder::modes_in(Share of_columns) const {
  if (of_columns.size == 0) return {};
  const Index first = columns_[of_columns.first].modes.first;
  const Share last = columns_[of_columns.first + of_columns.size - 1].modes;
  return {first, last.first + last.size - first};
}

std::vector<double> ModeOrder::eps_of(Share modes) const {
  std::vector<double> values;
  values.reserve(modes.size);
  for (const ModeColumn& column : columns_) {
    const Share common = overlap_of(column.modes, modes);
    const Index first = column.first_wave + common.first - column.modes.first;
    for (Index wave = first; wave < first + common.size; ++wave) values.push_back(column.eps + axes_[0].eps(wave));
  }
  return values;
}

}  // namespace popfield::measure
