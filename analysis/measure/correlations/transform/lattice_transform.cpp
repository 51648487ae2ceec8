#include "analysis/measure/correlations/transform/lattice_transform.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/measure/correlations/fftw_handles.hpp"
#include "analysis/measure/correlations/transform/slab_layout.hpp"
#include "lattice/domain/mpi_handle.hpp"
#include "lattice/domain/pieces.hpp"

// All plans use FFTW_ESTIMATE, which times nothing, so the same data give the same bits each time.
namespace popfield::measure {
namespace {

/// Zeros stand on both sides of the sites, which spreads the sites more evenly over the ranks.
Index leading_zeros(const GridAxis& axis) { return (axis.padded() - axis.length) / 2; }

/// The sites among the padded positions [begin, end) of the first axis.
Box sites_in_slab(const std::vector<GridAxis>& axes, Index begin, Index end) {
  Box box;
  for (const GridAxis& axis : axes) box.upper[axis.index] = axis.length;
  const GridAxis& first = axes.front();
  box.lower[first.index] = std::clamp<Index>(begin - leading_zeros(first), 0, first.length);
  box.upper[first.index] = std::clamp<Index>(end - leading_zeros(first), 0, first.length);
  return box;
}

/// Two to four axes. The padded transform is never held whole: each pass transforms all rows again, keeps some of the
/// planes, and finishes those one at a time.
class SlabTransform final : public LatticeTransform {
 public:
  SlabTransform(const std::vector<GridAxis>& axes, std::size_t fields, const Communicator& team, double spare_bytes)
      : axes_(axes),
        team_(team),
        layout_(axes, fields, team.size(), spare_bytes),
        row_(layout_.planes * layout_.inner),
        row_modes_(layout_.planes * layout_.inner),
        plane_(axes[0].padded() * layout_.inner),
        outgoing_(team.size() * layout_.message_values()) {
    for (std::size_t field = 0; field < fields; ++field) {
      held_.emplace_back(layout_.held_values());
      amplitudes_.emplace_back(axes[0].padded() * layout_.inner);
    }
    share_.order.resize(axes.size());
    std::iota(share_.order.begin(), share_.order.end(), 0);
    std::swap(share_.order[0], share_.order[1]);
    for (std::size_t i = 0; i < axes.size(); ++i) {
      share_.sites.upper[axes[i].index] = axes[i].length;
      share_.modes.upper[i] = SlabLayout::harmonics(axes, share_.order[i]);
      if (i == 0) continue;
      padded_row_.upper[i] = axes[i].padded();
      if (i + 1 < axes.size()) line_starts_.upper[i] = axes[i].length;
      lines_.emplace_back(axes[share_.order[i]].padded());
    }
    const SiteRange rows = layout_.stretch(layout_.rows, team.rank(), 0, layout_.rows);
    share_.sites.lower[axes[0].index] = rows.first;
    share_.sites.upper[axes[0].index] = rows.first + rows.size;
    const SiteRange planes = layout_.stretch(layout_.planes, team.rank(), 0, layout_.planes);
    share_.modes.lower[0] = planes.first;
    share_.modes.upper[0] = planes.first + planes.size;
    make_plans();
    const Index period = axes[share_.order[0]].padded();
    for (Index k = 0; k < period; ++k) {
      cosines_.push_back(std::cos(2 * std::numbers::pi * (static_cast<double>(k) / static_cast<double>(period))));
    }
  }

  void transform(std::span<const Field> fields, const PlaneVisit& visit) override {
    std::vector<const std::complex<double>*> amplitudes;
    for (const FftwArray& array : amplitudes_) amplitudes.push_back(array.values());
    for (Index pass = 0; pass < layout_.passes; ++pass) {
      for (std::size_t field = 0; field < fields.size(); ++field) {
        for (Index round = 0; round < layout_.rounds(); ++round) {
          transform_rows(fields[field], pass, round);
          deliver_rows(held_[field], pass, round);
        }
      }
      const SiteRange planes = layout_.planes_of(team_.rank(), pass);
      for (Index plane = 0; plane < planes.size; ++plane) {
        for (std::size_t field = 0; field < fields.size(); ++field) finish_plane(field, plane, planes.size);
        visit(planes.first + plane, amplitudes);
      }
    }
  }

  // Each pass keeps only the separations within reach, so this costs far less than a transform back.
  void cosine_sums(Index plane, std::span<const double> power, std::span<double> sums) override {
    Index inner = 1;
    for (auto i = static_cast<int>(axes_.size()) - 1; i > 0; --i) {
      const Index kept = axes_[share_.order[i]].reach + 1;
      lines_[i - 1].reduce(power, share_.modes.length(i), inner, kept);
      power = lines_[i - 1].result;
      inner *= kept;
    }
    const GridAxis& axis = axes_[share_.order[0]];
    for (Index r = 0; r <= axis.reach; ++r) {
      const double cosine = cosines_[plane * r % axis.padded()];
      double* row = sums.data() + r * inner;
      for (Index j = 0; j < inner; ++j) row[j] += cosine * power[j];
    }
  }

 private:
  /// Both keep their input, so that the zeros of the padding stay.
  void make_plans() {
    constexpr unsigned flags = FFTW_ESTIMATE | FFTW_PRESERVE_INPUT;
    std::vector<fftw_iodim64> row;
    Index stride = layout_.planes * layout_.inner;
    for (std::size_t i = 1; i < axes_.size(); ++i) {
      stride /= SlabLayout::harmonics(axes_, i);
      row.push_back({axes_[i].padded(), padded_row_.stride(static_cast<int>(i)), stride});
    }
    row_plan_ = checked_plan(fftw_plan_guru64_dft_r2c(static_cast<int>(row.size()), row.data(), 0, nullptr,
                                                      row_.reals(), row_modes_.raw(), flags));
    const fftw_iodim64 along{axes_[0].padded(), layout_.inner, layout_.inner};
    const fftw_iodim64 across{layout_.inner, 1, 1};
    plane_plan_ = checked_plan(
        fftw_plan_guru64_dft(1, &along, 1, &across, plane_.raw(), amplitudes_[0].raw(), FFTW_FORWARD, flags));
  }

  /// Sorts the modes of this rank's rows into one message for each rank.
  void transform_rows(const Field& field, Index pass, Index round) {
    const SiteRange rows = layout_.rows_of(team_.rank(), round);
    const Index length = axes_.back().length;
    for (Index row = 0; row < rows.size; ++row) {
      Index next = (round * layout_.rows_per_round + row) * layout_.row_sites;
      line_starts_.for_each([&](const Point& start) {
        field.get(next, std::span(row_.reals() + padded_row_.index_of(start), length));
        next += length;
      });
      fftw_execute(row_plan_.get());
      for (int rank = 0; rank < team_.size(); ++rank) {
        const SiteRange planes = layout_.planes_of(rank, pass);
        const Index size = planes.size * layout_.inner;
        std::copy_n(row_modes_.values() + planes.first * layout_.inner, size, message_to(rank) + row * size);
      }
    }
  }

  void deliver_rows(const FftwArray& held, Index pass, Index round) {
    const auto bytes = [](std::complex<double>* values, Index size) {
      return std::as_writable_bytes(std::span(values, static_cast<std::size_t>(size)));
    };
    const Index own_rows = layout_.rows_of(team_.rank(), round).size;
    const Index own_size = layout_.planes_of(team_.rank(), pass).size * layout_.inner;
    std::vector<Message> outgoing, incoming;
    for (int rank = 0; rank < team_.size(); ++rank) {
      const SiteRange rows = layout_.rows_of(rank, round);
      std::complex<double>* place = held.values() + rows.first * own_size;
      const Index sent = own_rows * layout_.planes_of(rank, pass).size * layout_.inner;
      if (rank == team_.rank()) {
        std::copy_n(message_to(rank), sent, place);
        continue;
      }
      if (sent > 0) outgoing.push_back({rank, bytes(message_to(rank), sent)});
      if (rows.size * own_size > 0) incoming.push_back({rank, bytes(place, rows.size * own_size)});
    }
    team_.exchange(outgoing, incoming);
  }

  std::complex<double>* message_to(int rank) const { return outgoing_.values() + rank * layout_.message_values(); }

  void finish_plane(std::size_t field, Index plane, Index held_planes) {
    const Index inner = layout_.inner;
    const std::complex<double>* from = held_[field].values() + plane * inner;
    for (Index row = 0; row < layout_.rows; ++row) {
      for (Index j = 0; j < inner; ++j) plane_.values()[row * inner + j] = from[row * held_planes * inner + j];
    }
    fftw_execute_dft(plane_plan_.get(), plane_.raw(), amplitudes_[field].raw());
  }

  /// The cosine sum along the middle axis of an array [outer][length][inner], within one rank.
  struct CosinePass {
    explicit CosinePass(Index period)
        : input(period / 2 + 1),
          output(period / 2 + 1),
          plan(checked_plan(fftw_plan_dft_r2c_1d(static_cast<int>(period), input.reals(), output.raw(),
                                                 FFTW_ESTIMATE | FFTW_PRESERVE_INPUT))) {}

    void reduce(std::span<const double> values, Index length, Index inner, Index kept) {
      const Index outer = std::ssize(values) / (length * inner);
      result.resize(outer * kept * inner);
      for (Index i = 0; i < outer; ++i) {
        for (Index j = 0; j < inner; ++j) {
          for (Index k = 0; k < length; ++k) input.reals()[k] = values[(i * length + k) * inner + j];
          fftw_execute(plan.get());
          for (Index r = 0; r < kept; ++r) result[(i * kept + r) * inner + j] = output.values()[r].real();
        }
      }
    }

    FftwArray input;
    FftwArray output;
    FftwPlan plan;
    std::vector<double> result;
  };

  std::vector<GridAxis> axes_;
  Communicator team_;
  SlabLayout layout_;
  Box padded_row_;
  Box line_starts_;  ///< Of the sites in a row, along the last axis.
  FftwArray row_;
  FftwArray row_modes_;
  FftwArray plane_;
  FftwArray outgoing_;
  std::vector<FftwArray> held_;        ///< By field, and then [row][plane of this pass][inner].
  std::vector<FftwArray> amplitudes_;  ///< By field, of one plane.
  std::vector<CosinePass> lines_;
  std::vector<double> cosines_;  ///< Over one period of the axis that numbers the planes.
  FftwPlan row_plan_{nullptr, fftw_destroy_plan};
  FftwPlan plane_plan_{nullptr, fftw_destroy_plan};
};

/// One axis. FFTW splits a line evenly only if ranks^2 divides its length. Any other length becomes a convolution of
/// such a length, through 2 j k = j^2 + k^2 - (k - j)^2 (Bluestein).
class LineTransform final : public LatticeTransform {
 public:
  static Index transformed_length(const GridAxis& axis, int ranks) {
    const Index n = axis.padded();
    const Index unit = Index{ranks} * ranks;
    return n % unit == 0 ? n : unit * static_cast<Index>(std::bit_ceil<std::uint64_t>(2 * n / unit + 1));
  }

  LineTransform(const GridAxis& axis, std::size_t fields, const Communicator& team) : axis_(axis) {
    const Index n = axis.padded();
    const Index total = transformed_length(axis, team.size());
    convolves_ = total != n;
    MPI_Comm comm = team.handle().comm;
    std::ptrdiff_t start = 0, out_count = 0, out_start = 0;
    const std::ptrdiff_t size =
        fftw_mpi_local_size_1d(total, comm, FFTW_FORWARD, FFTW_ESTIMATE, &count_, &start, &out_count, &out_start);
    if (out_count != count_ || out_start != start) throw std::runtime_error("FFTW split a line unevenly");
    for (std::size_t field = 0; field <= fields; ++field) arrays_.emplace_back(size);
    const FftwArray& scratch = arrays_.back();
    plan_ = checked_plan(fftw_mpi_plan_dft_1d(total, scratch.raw(), scratch.raw(), comm, FFTW_FORWARD, FFTW_ESTIMATE));

    // The n values stand in the middle of the convolution, before and after.
    const Index first = start - (total - n) / 2;
    share_.modes.lower[0] = std::clamp<Index>(first, 0, n);
    share_.modes.upper[0] = std::clamp<Index>(first + count_, 0, n);
    skipped_ = share_.modes.empty() ? 0 : share_.modes.lower[0] - first;
    share_.sites = sites_in_slab({axis}, share_.modes.lower[0], share_.modes.upper[0]);
    share_.order = {0};
    if (!convolves_) return;

    for (Index k = share_.modes.lower[0]; k < share_.modes.upper[0]; ++k) chirp_.push_back(chirp(k));
    for (Index i = 0; i < count_; ++i) {
      const Index distance = std::min(start + i, total - start - i);
      scratch.values()[i] = distance < n ? std::conj(chirp(distance)) / static_cast<double>(total) : 0;
    }
    fftw_execute(plan_.get());
    kernel_.assign(scratch.values(), scratch.values() + count_);
  }

  void transform(std::span<const Field> fields, const PlaneVisit& visit) override {
    const Index first = share_.sites.lower[axis_.index] + leading_zeros(axis_) - share_.modes.lower[0];
    std::vector<const std::complex<double>*> amplitudes;
    for (std::size_t field = 0; field < fields.size(); ++field) {
      std::complex<double>* values = cleared(arrays_[field]);
      std::vector<double> deviations(fields[field].counts.size());
      fields[field].get(0, deviations);
      if (!deviations.empty()) std::ranges::copy(deviations, values + first);
      execute(arrays_[field]);
      amplitudes.push_back(values);
    }
    visit(0, amplitudes);
  }

  void cosine_sums(Index /*plane*/, std::span<const double> power, std::span<double> sums) override {
    std::complex<double>* values = cleared(arrays_.back());
    std::ranges::copy(power, values);
    execute(arrays_.back());
    const Index first = share_.modes.lower[0];
    for (Index r = first; r < std::min(share_.modes.upper[0], axis_.reach + 1); ++r)
      sums[r] += values[r - first].real();
  }

 private:
  /// exp(-i pi k^2/n), with k^2 reduced in integers so that long lines lose no digits.
  std::complex<double> chirp(Index k) const {
    const Index n = axis_.padded();
    const auto reduced = static_cast<double>(static_cast<__int128_t>(k) * k % (__int128_t{2} * n));
    return std::polar(1.0, -std::numbers::pi * reduced / static_cast<double>(n));
  }

  std::complex<double>* cleared(const FftwArray& array) const {
    std::fill_n(array.values(), count_, 0.0);
    return array.values() + skipped_;
  }

  void execute(const FftwArray& array) const {
    std::complex<double>* values = array.values();
    for (Index i = 0; i < std::ssize(chirp_); ++i) values[skipped_ + i] *= chirp_[i];
    fftw_mpi_execute_dft(plan_.get(), array.raw(), array.raw());
    if (!convolves_) return;
    // The transform back is the conjugate of the transform of the conjugate.
    for (Index i = 0; i < count_; ++i) values[i] = std::conj(values[i] * kernel_[i]);
    fftw_mpi_execute_dft(plan_.get(), array.raw(), array.raw());
    for (Index i = 0; i < std::ssize(chirp_); ++i) values[skipped_ + i] = std::conj(values[skipped_ + i]) * chirp_[i];
  }

  GridAxis axis_;
  bool convolves_ = false;
  std::ptrdiff_t count_ = 0;
  Index skipped_ = 0;
  std::vector<FftwArray> arrays_;  ///< One for each field, and one for scratch.
  std::vector<std::complex<double>> chirp_;
  std::vector<std::complex<double>> kernel_;
  FftwPlan plan_{nullptr, fftw_destroy_plan};
};

}  // namespace

TransformSize LatticeTransform::size(const std::vector<GridAxis>& axes, std::size_t fields, int ranks) {
  constexpr double value = sizeof(std::complex<double>);
  const auto count = static_cast<double>(fields);
  if (axes.size() == 1) {
    const Index total = LineTransform::transformed_length(axes[0], ranks);
    const double own = static_cast<double>(total) / ranks;
    // Scratch, FFTW's tables and buffer, and the chirp and kernel of a convolution.
    const double arrays = count + (total == axes[0].padded() ? 3 : 5);
    const double sites = std::min(own, static_cast<double>(axes[0].length));
    return {own * arrays * value + sites * sizeof(double), sites, std::min(own, static_cast<double>(axes[0].padded()))};
  }
  const SlabLayout layout(axes, fields, ranks, 0);
  const auto plane = static_cast<double>(axes[0].padded() * layout.inner);
  const auto sites = static_cast<double>(SlabLayout::share_of(layout.rows, ranks) * layout.row_sites);
  const auto buffers = static_cast<double>(4 * layout.planes * layout.inner + ranks * layout.message_values());
  const double values = count * (static_cast<double>(layout.held_values()) + plane) + 3 * plane + buffers;
  return {values * value, sites, plane};
}

std::unique_ptr<LatticeTransform> LatticeTransform::make(const std::vector<GridAxis>& axes, std::size_t fields,
                                                         const Communicator& team, double spare_bytes) {
  fftw_mpi_init();
  if (axes.size() == 1) return std::make_unique<LineTransform>(axes[0], fields, team);
  return std::make_unique<SlabTransform>(axes, fields, team, spare_bytes);
}

}  // namespace popfield::measure
