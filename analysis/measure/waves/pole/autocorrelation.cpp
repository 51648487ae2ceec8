#include "analysis/measure/waves/pole/autocorrelation.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <span>

#include "analysis/measure/statistics/fourier.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

using Signal = std::vector<std::complex<double>>;

std::complex<double> mean_amplitude(std::span<const std::complex<double>> signal) {
  return std::reduce(signal.begin(), signal.end()) / static_cast<double>(signal.size());
}

/// Subtracts the mean. That lowers every product by the mean's own variance, which is returned: the first and the last
/// third are independent, so their product is lowered by as much and holds nothing else.
double remove_static_part(Signal& signal) {
  const std::size_t third = signal.size() / 3;
  if (third == 0) return 0;
  const std::complex<double> mean = mean_amplitude(signal);
  for (std::complex<double>& value : signal) value -= mean;
  const std::span<const std::complex<double>> rest = signal;
  return -(mean_amplitude(rest.first(third)) * std::conj(mean_amplitude(rest.last(third)))).real();
}

/// Appends the shells of the recorded modes, and returns the shell of each mode.
std::vector<std::size_t> add_shells(const Recording& recording, std::vector<Shell>& shells) {
  const std::vector<Mode>& modes = recording.modes;
  std::vector<std::size_t> order(modes.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::sort(order, {}, [&](std::size_t mode) { return modes[mode].q; });
  std::vector<std::size_t> shell_of(modes.size());
  for (std::size_t mode : order) {
    const double eps = std::pow(2 * std::sin(modes[mode].q / 2), 2);
    if (shells.empty() || eps > shells.back().eps * (1 + 1e-9)) shells.push_back({.eps = eps});
    const bool periodic = recording.model.lattice.boundary[modes[mode].axis] == Boundary::periodic;
    shells.back().components += periodic ? 2 : 1;
    shells.back().may_have_offset |= !periodic;
    shell_of[mode] = shells.size() - 1;
  }
  return shell_of;
}

}  // namespace

/// Sums cross-spectra while the block stays the same, so that each curve is transformed back once in a block.
class Autocorrelations::Accumulator {
 public:
  Accumulator(Autocorrelations& result, std::size_t records, std::size_t replicas)
      : result_(result),
        records_(records),
        all_records_(records * replicas),
        transform_(std::min(records, all_records_ / blocks + 1) + result.lags_),
        spectra_(result.products_.size(), Signal(transform_.length())),
        block_of_(spectra_.size()) {}

  void add(std::size_t curve, std::size_t replica, std::span<const std::complex<double>> signal) {
    for_each_piece(replica, [&](std::size_t block, std::size_t begin, std::size_t end) {
      if (block != block_of_[curve]) flush(curve);
      block_of_[curve] = block;
      auto spectrum = transform_(signal.subspan(begin, end - begin));
      earlier_.assign(spectrum.begin(), spectrum.end());
      if (end < records_) spectrum = transform_(signal.subspan(begin, std::min(end + result_.lags_, records_) - begin));
      for (std::size_t k = 0; k < spectrum.size(); ++k) spectra_[curve][k] += earlier_[k] * std::conj(spectrum[k]);
    });
  }

  /// The same of a signal that has a static part.
  void add_about_its_mean(std::size_t curve, std::size_t replica, Signal& signal) {
    const double lost = remove_static_part(signal) * static_cast<double>(transform_.length());
    add(curve, replica, signal);
    add_to_each_product(result_.products_[curve], replica, lost);
  }

  void count_pairs(std::size_t replica) { add_to_each_product(result_.pairs_, replica, 1); }

  /// The factor N of the inverse transform cancels in C(t)/C(0).
  void flush(std::size_t curve) {
    const auto products = transform_(spectra_[curve]);
    for (std::size_t lag = 0; lag < result_.lags_; ++lag) {
      result_.products_[curve][block_of_[curve]][lag] += products[lag].real();
      result_.products_[curve][blocks][lag] += products[lag].real();
    }
    std::ranges::fill(spectra_[curve], 0.0);
  }

 private:
  void add_to_each_product(BlockSums& sums, std::size_t replica, double term) const {
    for_each_piece(replica, [&](std::size_t block, std::size_t begin, std::size_t end) {
      for (std::size_t lag = 0; lag < result_.lags_ && begin + lag < records_; ++lag) {
        const auto pairs = static_cast<double>(std::min(end, records_ - lag) - begin);
        sums[block][lag] += term * pairs;
        sums[blocks][lag] += term * pairs;
      }
    });
  }

  /// Calls visit(block, begin, end) for the records that a replica has in each block.
  template <typename Visit>
  void for_each_piece(std::size_t replica, const Visit& visit) const {
    const std::size_t offset = replica * records_;
    for (std::size_t begin = 0; begin < records_;) {
      const std::size_t block = (offset + begin) * blocks / all_records_;
      const std::size_t end = std::min(((block + 1) * all_records_ + blocks - 1) / blocks - offset, records_);
      visit(block, begin, end);
      begin = end;
    }
  }

  Autocorrelations& result_;
  std::size_t records_;
  std::size_t all_records_;
  FourierTransform transform_;
  std::vector<Signal> spectra_;
  std::vector<std::size_t> block_of_;
  Signal earlier_;
};

Autocorrelations::Autocorrelations(const Recording& recording, const std::vector<FittedSpecies>& species,
                                   std::size_t first, bool with_totals, StaticParts static_parts)
    : species_(species.size()), interval_(recording.interval()) {
  POPFIELD_EXPECTS(!species.empty() && first <= recording.even_records());
  const std::size_t records = recording.even_records() - first;
  const auto replicas = static_cast<std::size_t>(recording.replicas);
  // A pole that a sixth of a replica can follow leaves its first and last third independent.
  const bool has_static_part = static_parts.in_modes || (with_totals && static_parts.in_totals);
  const std::size_t in_one_replica = records / (has_static_part ? 6 : 2);
  lags_ = std::min({most_lags, in_one_replica, 2 * records * replicas / blocks}) + 1;
  duration_ = interval_ * static_cast<double>(records * replicas);
  if (with_totals) shells_.push_back({.eps = 0, .components = 1, .may_have_offset = true});
  const std::vector<std::size_t> shell_of = add_shells(recording, shells_);
  pairs_.assign(blocks + 1, std::vector<double>(lags_));
  products_.assign(shells_.size() * species_, pairs_);

  Accumulator accumulator(*this, records, replicas);
  Signal signal(records);
  const auto add_signal = [&](std::size_t curve, Index replica, bool is_partly_static) {
    if (is_partly_static) {
      accumulator.add_about_its_mean(curve, replica, signal);
    } else {
      accumulator.add(curve, replica, signal);
    }
  };
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    accumulator.count_pairs(replica);
    for (std::size_t a = 0; a < species_; ++a) {
      if (with_totals) {
        for (std::size_t t = 0; t < records; ++t) {
          signal[t] = static_cast<double>(totals[species[a].index][first + t]) - species[a].mean_total;
        }
        add_signal(a, replica, static_parts.in_totals);
      }
      if (shell_of.empty()) continue;
      const Signal amplitudes = recording.mode_amplitudes(species[a].index, replica);
      for (std::size_t mode = 0; mode < shell_of.size(); ++mode) {
        for (std::size_t t = 0; t < records; ++t) signal[t] = amplitudes[(first + t) * shell_of.size() + mode];
        add_signal(shell_of[mode] * species_ + a, replica, static_parts.in_modes);
      }
    }
  });
  for (std::size_t curve = 0; curve < products_.size(); ++curve) accumulator.flush(curve);
}

ShellCurves Autocorrelations::curves(std::size_t shell, const std::vector<std::size_t>& lags, std::size_t skip_begin,
                                     std::size_t skip_end) const {
  POPFIELD_EXPECTS(shell < shells_.size() && skip_begin <= skip_end && skip_end <= blocks);
  const auto kept = [&](const BlockSums& sums, std::size_t lag) {
    double sum = sums[blocks][lag];
    for (std::size_t block = skip_begin; block < skip_end; ++block) sum -= sums[block][lag];
    return sum;
  };
  ShellCurves curves(species_, std::vector<double>(lags.size()));
  for (std::size_t a = 0; a < species_; ++a) {
    const BlockSums& products = products_[shell * species_ + a];
    const double variance = kept(products, 0) / kept(pairs_, 0);
    if (variance <= 0) continue;
    for (std::size_t i = 0; i < lags.size(); ++i) {
      curves[a][i] = kept(products, lags[i]) / (kept(pairs_, lags[i]) * variance);
    }
  }
  return curves;
}

}  // namespace popfield::measure
