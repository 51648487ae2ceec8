#include "analysis/measure/waves/correlator/transform/slab_waves.hpp"

#include <algorithm>
#include <array>
#include <stdexcept>
#include <vector>

#include "analysis/measure/correlations/fftw_handles.hpp"
#include "analysis/measure/waves/correlator/transform/axis_transform.hpp"
#include "lattice/domain/mpi_handle.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// One layer of a slab, once its last axis has been transformed.
Box layer_of_lines(const ModeOrder& order) {
  const std::size_t last = order.axes().size() - 1;
  Box layer;
  for (std::size_t axis = 1; axis < last; ++axis) layer.upper[axis] = order.axes()[axis].length;
  layer.upper[last] = order.waves(last);
  return layer;
}

/// Short lines are read several at a time.
Index lines_read_at_once(const ModeOrder& order) { return std::max<Index>(1024 / order.axes().back().length, 1); }

/// Collective. In doubles, before the transposition and after.
Index room_to_transpose(const ModeOrder& order, const Communicator& group) {
  const std::array<std::ptrdiff_t, 2> shape{order.axes()[0].length, std::ssize(order.columns())};
  std::ptrdiff_t layers = 0, first_layer = 0, columns = 0, first_column = 0;
  const Index room =
      fftw_mpi_local_size_many_transposed(2, shape.data(), 1, FFTW_MPI_DEFAULT_BLOCK, FFTW_MPI_DEFAULT_BLOCK,
                                          group.handle().comm, &layers, &first_layer, &columns, &first_column);
  if (layers != share_of(shape[0], group.rank(), group.size()).size ||
      columns != share_of(shape[1], group.rank(), group.size()).size) {
    throw std::runtime_error("FFTW split an axis in an unknown way");
  }
  return room;
}

/// Each rank transforms the layers of its slab, and keeps their slow columns alone. These are transposed, so that each
/// lies whole on one rank, and are transformed along the first axis.
class SlabWaves final : public WaveTransform {
 public:
  SlabWaves(const ModeOrder& order, const Communicator& group)
      : order_(order),
        layers_(share_of(order.axes()[0].length, group.rank(), group.size()).size),
        columns_(share_of(std::ssize(order.columns()), group.rank(), group.size())),
        layer_box_(layer_of_lines(order)),
        lines_(lines_read_at_once(order) * order.axes().back().length),
        layer_(layer_box_.sites()),
        room_(room_to_transpose(order, group)),
        by_layer_(room_ / 2 + 1),
        by_column_(room_ / 2 + 1),
        transposition_(checked_plan(fftw_mpi_plan_many_transpose(
            order.axes()[0].length, std::ssize(order.columns()), 1, FFTW_MPI_DEFAULT_BLOCK, FFTW_MPI_DEFAULT_BLOCK,
            by_layer_.reals(), by_column_.reals(), group.handle().comm, FFTW_ESTIMATE | FFTW_DESTROY_INPUT))) {
    for (std::size_t axis = 0; axis < order.axes().size(); ++axis) {
      along_.emplace_back(order.axes()[axis], order.waves(axis));
    }
    places_.reserve(order.columns().size());
    for (const ModeColumn& column : order.columns()) {
      places_.push_back(layer_box_.index_of(order.cross_waves().point_at(column.place)));
    }
  }

  Share modes() const override { return order_.modes_in(columns_); }

  void transform(const SlabField& field, std::span<float> amplitudes) override {
    POPFIELD_EXPECTS(std::ssize(amplitudes) == modes().size);
    transform_layers(field);
    fftw_execute(transposition_.get());
    float* next = amplitudes.data();
    for (Index own = 0; own < columns_.size; ++own) {
      const ModeColumn& column = order_.columns()[columns_.first + own];
      double* line = by_column_.reals() + own * along_[0].length();
      along_[0](line, line);
      next = std::copy_n(line + column.first_wave, column.modes.size, next);
    }
  }

 private:
  void transform_layers(const SlabField& field) {
    AxisTransform& last = along_.back();
    const Index lines_in_layer = layer_box_.sites() / last.waves();
    const Index lines = layers_ * lines_in_layer;
    const Index at_once = lines_read_at_once(order_);
    double* next = by_layer_.reals();
    for (Index line = 0; line < lines; ++line) {
      if (line % at_once == 0) {
        field(line * last.length(), std::span(lines_).first(std::min(at_once, lines - line) * last.length()));
      }
      last(&lines_[line % at_once * last.length()], &layer_[line % lines_in_layer * last.waves()]);
      if ((line + 1) % lines_in_layer != 0) continue;
      transform_middle_axes();
      for (const Index place : places_) *next++ = layer_[place];
    }
  }

  /// In place: the slow waves of an axis come to lie at its start.
  void transform_middle_axes() {
    Box kept = layer_box_;
    for (int axis = static_cast<int>(along_.size()) - 2; axis > 0; --axis) {
      const Index stride = layer_box_.stride(axis);
      kept.upper[axis] = 1;
      kept.for_each([&](const Point& start) {
        double* line = &layer_[layer_box_.index_of(start)];
        along_[axis](line, line, stride);
      });
      kept.upper[axis] = along_[axis].waves();
    }
  }

  const ModeOrder& order_;
  Index layers_;
  Share columns_;
  Box layer_box_;
  std::vector<double> lines_, layer_;
  Index room_;
  FftwArray by_layer_, by_column_;
  FftwPlan transposition_;
  std::vector<AxisTransform> along_;  ///< By axis.
  std::vector<Index> places_;         ///< Of the columns in `layer_`.
};

}  // namespace

std::unique_ptr<WaveTransform> make_slab_waves(const ModeOrder& order, const Communicator& group) {
  POPFIELD_EXPECTS(order.axes().size() > 1);
  fftw_mpi_init();
  return std::make_unique<SlabWaves>(order, group);
}

double bytes_of_slab_waves(const ModeOrder& order, int ranks) {
  const Index layers = order.axes()[0].length;
  const Index columns = std::ssize(order.columns());
  const Index room = std::max(share_of(layers, 0, ranks).size * columns, share_of(columns, 0, ranks).size * layers);
  const Index doubles =
      2 * room + layer_of_lines(order).sites() + lines_read_at_once(order) * order.axes().back().length;
  Index modes = 0;
  for (int rank = 0; rank < ranks; ++rank) modes = std::max(modes, order.modes_in(share_of(columns, rank, ranks)).size);
  auto bytes = static_cast<double>(doubles * sizeof(double) + modes * sizeof(float) +
                                   columns * (sizeof(Index) + sizeof(ModeColumn)));
  for (std::size_t axis = 0; axis < order.axes().size(); ++axis) {
    bytes += AxisTransform::bytes(order.axes()[axis], order.waves(axis));
  }
  return bytes;
}

}  // namespace popfield::measure
