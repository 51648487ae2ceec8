#include "analysis/measure/waves/correlator/transform/line_waves.hpp"

#include <algorithm>
#include <cmath>
#include <optional>
#include <vector>

#include "analysis/measure/correlations/fftw_handles.hpp"
#include "analysis/measure/waves/correlator/transform/axis_transform.hpp"
#include "lattice/domain/mpi_handle.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// FFTW splits a line as a matrix, whose sides are factors of its length. Each rank should get a row and a column.
bool is_worth_splitting(Index length, int ranks) {
  auto shorter_side = static_cast<Index>(std::sqrt(static_cast<double>(length)));
  while (length % shorter_side != 0) --shorter_side;
  return ranks > 1 && shorter_side >= ranks;
}

/// The root transforms the whole line.
class WholeLineWaves final : public WaveTransform {
 public:
  WholeLineWaves(const ModeOrder& order, const Communicator& group)
      : slab_(share_of(order.axes()[0].length, group.rank(), group.size())),
        line_(group.is_root() ? order.axes()[0].length : slab_.size),
        // The root's own sites are the first, and stay where they are.
        gather_(group.is_root() ? Share{} : slab_, {0, group.is_root() ? std::ssize(line_) : 0}, group) {
    if (group.is_root()) along_.emplace(order.axes()[0], order.waves(0));
  }

  Share modes() const override { return {0, along_ ? along_->waves() - 1 : 0}; }

  void transform(const SlabField& field, std::span<float> amplitudes) override {
    POPFIELD_EXPECTS(std::ssize(amplitudes) == modes().size);
    field(0, std::span(line_).first(slab_.size));
    gather_(std::span(line_), std::span(line_));
    if (!along_) return;
    (*along_)(line_.data(), line_.data());
    std::copy_n(line_.begin() + 1, amplitudes.size(), amplitudes.begin());
  }

 private:
  Share slab_;
  std::vector<double> line_;
  Handover gather_;
  std::optional<AxisTransform> along_;
};

/// What FFTW gives one rank of a line.
struct LineSplit {
  Share places, harmonics;
  Index room = 0;
};

/// Collective.
LineSplit split_by_fftw(Index length, const Communicator& group) {
  std::ptrdiff_t places = 0, first_place = 0, harmonics = 0, first_harmonic = 0;
  const Index room = fftw_mpi_local_size_1d(length, group.handle().comm, FFTW_FORWARD, FFTW_ESTIMATE, &places,
                                            &first_place, &harmonics, &first_harmonic);
  return {{first_place, places}, {first_harmonic, harmonics}, room};
}

/// All ranks transform the line together, as complex numbers.
class SplitLineWaves final : public WaveTransform {
 public:
  SplitLineWaves(const ModeOrder& order, const Communicator& group)
      : axis_(order.axes()[0]),
        slab_(share_of(axis_.length, group.rank(), group.size())),
        split_(split_by_fftw(axis_.length, group)),
        line_(split_.room),
        spectrum_(split_.room),
        plan_(checked_plan(fftw_mpi_plan_dft_1d(axis_.length, line_.raw(), spectrum_.raw(), group.handle().comm,
                                                FFTW_FORWARD, FFTW_ESTIMATE | FFTW_DESTROY_INPUT))),
        values_(slab_.size) {
    add_strands(group);
    const Index first = axis_.first_wave(split_.harmonics.first);
    const Index end = axis_.first_wave(split_.harmonics.first + split_.harmonics.size);
    waves_ = overlap_of({first, end - first}, {1, order.size()});
    readings_.reserve(waves_.size);
    for (Index wave = 0; wave < waves_.size; ++wave) readings_.push_back(axis_.reading(waves_.first + wave));
  }

  Share modes() const override { return {waves_.first - 1, waves_.size}; }

  void transform(const SlabField& field, std::span<float> amplitudes) override {
    POPFIELD_EXPECTS(std::ssize(amplitudes) == modes().size);
    field(0, values_);
    // Until the transform, the spectrum's memory is free.
    const std::span<double> placed(spectrum_.reals(), split_.places.size);
    for (Strand& strand : strands_) {
      for (Index item = 0; item < std::ssize(strand.values); ++item) {
        strand.values[item] = values_[strand.first_site + item * strand.step];
      }
      strand.handover(std::span(strand.values), placed);
    }
    std::ranges::copy(placed, line_.values());
    fftw_execute(plan_.get());
    for (Index wave = 0; wave < waves_.size; ++wave) {
      const WaveReading& reading = readings_[wave];
      const fftw_complex& term = spectrum_.raw()[reading.harmonic - split_.harmonics.first];
      amplitudes[wave] = static_cast<float>(reading.real_weight * term[0] + reading.imaginary_weight * term[1]);
    }
  }

 private:
  /// Sites of the slab that take consecutive places in the transform.
  struct Strand {
    Index first_site = 0;
    Index step = 1;
    std::vector<double> values;
    Handover handover;
  };

  void add_strands(const Communicator& group) {
    const auto add = [&](Index first_site, Index step, Share places) {
      strands_.push_back(
          {first_site - slab_.first, step, std::vector<double>(places.size), Handover(places, split_.places, group)});
    };
    if (axis_.is_periodic) {
      add(slab_.first, 1, slab_);
      return;
    }
    // Site 2 j goes to place j, and site 2 j + 1 to place length - 1 - j.
    const Index end = slab_.first + slab_.size;
    const Index first_even = (slab_.first + 1) / 2;
    add(2 * first_even, 2, {first_even, (end + 1) / 2 - first_even});
    add(end / 2 * 2 - 1, -2, {axis_.length - end / 2, end / 2 - slab_.first / 2});
  }

  WaveAxis axis_;
  Share slab_;
  LineSplit split_;
  FftwArray line_, spectrum_;
  FftwPlan plan_;
  std::vector<double> values_;
  std::vector<Strand> strands_;
  Share waves_;
  std::vector<WaveReading> readings_;
};

}  // namespace

std::unique_ptr<WaveTransform> make_line_waves(const ModeOrder& order, const Communicator& group) {
  POPFIELD_EXPECTS(order.axes().size() == 1);
  fftw_mpi_init();
  if (is_worth_splitting(order.axes()[0].length, group.size())) return std::make_unique<SplitLineWaves>(order, group);
  return std::make_unique<WholeLineWaves>(order, group);
}

double bytes_of_line_waves(const ModeOrder& order, int ranks) {
  const WaveAxis& axis = order.axes()[0];
  if (!is_worth_splitting(axis.length, ranks)) {
    return static_cast<double>(axis.length * sizeof(double) + order.size() * sizeof(float)) +
           AxisTransform::bytes(axis, order.waves(0));
  }
  const Index sites = share_of(axis.length, 0, ranks).size;
  const Index modes = std::min(axis.first_wave(sites), order.size());
  // The values and their strands, and as complex numbers the line, its spectrum and FFTW's table of phases.
  return static_cast<double>(sites * (2 * sizeof(double) + 3 * sizeof(fftw_complex)) +
                             modes * (sizeof(WaveReading) + sizeof(float)));
}

}  // namespace popfield::measure
