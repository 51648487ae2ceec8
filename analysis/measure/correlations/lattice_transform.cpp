#include "analysis/measure/correlations/lattice_transform.hpp"

#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "analysis/measure/correlations/fftw_handles.hpp"
#include "lattice/domain/mpi_handle.hpp"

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

/// Two to four axes, in slabs. The result is left transposed, which saves one exchange.
class SlabTransform final : public LatticeTransform {
 public:
  SlabTransform(const std::vector<GridAxis>& axes, std::size_t fields, const Communicator& team) : axes_(axes) {
    const auto rank = static_cast<int>(axes.size());
    std::vector<std::ptrdiff_t> lengths;
    for (const GridAxis& axis : axes) lengths.push_back(axis.padded());
    std::vector<std::ptrdiff_t> halved = lengths;
    halved.back() = halved.back() / 2 + 1;
    std::ptrdiff_t rows = 0, planes = 0, first_plane = 0;
    size_ = fftw_mpi_local_size_transposed(rank, halved.data(), team.handle().comm, &rows, &first_row_, &planes,
                                           &first_plane);
    for (std::size_t field = 0; field < fields; ++field) fields_.emplace_back(size_);
    plan_ = checked_plan(fftw_mpi_plan_dft_r2c(rank, lengths.data(), fields_[0].reals(), fields_[0].raw(),
                                               team.handle().comm, FFTW_ESTIMATE | FFTW_MPI_TRANSPOSED_OUT));

    share_.sites = sites_in_slab(axes, first_row_, first_row_ + rows);
    share_.order.resize(axes.size());
    std::iota(share_.order.begin(), share_.order.end(), 0);
    std::swap(share_.order[0], share_.order[1]);
    for (int i = 0; i < rank; ++i) {
      share_.modes.upper[i] = halved[share_.order[i]];
      storage_.upper[i] = i + 1 < rank ? lengths[i] : 2 * halved[i];
      if (i > 0) lines_.emplace_back(axes[share_.order[i]].padded());
    }
    share_.modes.lower[0] = first_plane;
    share_.modes.upper[0] = first_plane + planes;
    const Index period = axes[share_.order[0]].padded();
    for (Index k = 0; k < period; ++k) {
      cosines_.push_back(std::cos(2 * std::numbers::pi * (static_cast<double>(k) / static_cast<double>(period))));
    }
  }

  const std::complex<double>* transform(std::size_t field, std::span<const Count> counts, double mean) override {
    const FftwArray& array = fields_[field];
    if (std::ranges::any_of(axes_, [](const GridAxis& axis) { return axis.padding > 1; })) {
      std::fill_n(array.reals(), 2 * size_, 0.0);
    }
    Box rows;
    for (std::size_t i = 1; i + 1 < axes_.size(); ++i) rows.upper[i] = axes_[i].length;
    rows.lower[0] = share_.sites.lower[axes_[0].index] + leading_zeros(axes_[0]) - first_row_;
    rows.upper[0] = rows.lower[0] + share_.sites.length(axes_[0].index);
    const Index length = axes_.back().length;
    const Count* next = counts.data();
    rows.for_each([&](const Point& row) {
      std::transform(next, next + length, array.reals() + storage_.index_of(row), [&](Count n) { return n - mean; });
      next += length;
    });
    fftw_mpi_execute_dft_r2c(plan_.get(), array.reals(), array.raw());
    return array.values();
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
  Box storage_;
  std::ptrdiff_t size_ = 0;
  std::ptrdiff_t first_row_ = 0;
  std::vector<FftwArray> fields_;
  std::vector<CosinePass> lines_;
  std::vector<double> cosines_;  ///< Over one period of the axis that numbers the planes.
  FftwPlan plan_{nullptr, fftw_destroy_plan};
};

/// One axis. FFTW splits a line evenly only if ranks^2 divides its length. Any other length becomes a convolution of
/// such a length, through 2 j k = j^2 + k^2 - (k - j)^2 (Bluestein).
class LineTransform final : public LatticeTransform {
 public:
  LineTransform(const GridAxis& axis, std::size_t fields, const Communicator& team) : axis_(axis) {
    const Index n = axis.padded();
    const Index unit = Index{team.size()} * team.size();
    convolves_ = n % unit != 0;
    const Index total = convolves_ ? unit * std::bit_ceil<std::uint64_t>(2 * n / unit + 1) : n;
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

  const std::complex<double>* transform(std::size_t field, std::span<const Count> counts, double mean) override {
    std::complex<double>* values = cleared(arrays_[field]);
    const Index first = share_.sites.lower[axis_.index] + leading_zeros(axis_) - share_.modes.lower[0];
    for (Index i = 0; i < std::ssize(counts); ++i) values[first + i] = counts[i] - mean;
    execute(arrays_[field]);
    return values;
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

std::unique_ptr<LatticeTransform> LatticeTransform::make(const std::vector<GridAxis>& axes, std::size_t fields,
                                                         const Communicator& team) {
  fftw_mpi_init();
  if (axes.size() == 1) return std::make_unique<LineTransform>(axes[0], fields, team);
  return std::make_unique<SlabTransform>(axes, fields, team);
}

}  // namespace popfield::measure
