#include "analysis/measure/waves/peak/autocovariances.hpp"

#include <algorithm>
#include <complex>
#include <numeric>

#include "analysis/measure/statistics/fourier.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t peak_blocks = 16;
constexpr std::size_t most_peak_lags = 1 << 14;
constexpr std::size_t most_peak_waves = 8;
constexpr std::size_t most_peak_values = std::size_t{1} << 21;

/// Sums x(t + lag) x(t) into the block of t. Each replica is cut into pieces, which are dealt to the blocks in order.
class BlockedProducts {
 public:
  BlockedProducts(std::size_t replicas, std::size_t records)
      : replicas_(replicas),
        records_(records),
        pieces_((peak_blocks + replicas - 1) / replicas),
        lags_(std::min(records / 3, most_peak_lags)),
        transform_(records / pieces_ + 1 + lags_) {}

  /// Each replica has the same number of stretches, in a row.
  Autocovariances::Shell shell_of(double eps, const Stretches& data) {
    const std::size_t modes = data.values.size() / replicas_;
    std::vector<Bins> spectra(peak_blocks, Bins(transform_.length()));
    std::vector<std::vector<double>> terms(peak_blocks, std::vector<double>(lags_));
    for (std::size_t stretch = 0; stretch < data.values.size(); ++stretch) {
      for (std::size_t piece = 0; piece < pieces_; ++piece) {
        const std::size_t block = (stretch / modes * pieces_ + piece) * peak_blocks / (replicas_ * pieces_);
        add_piece(data.values[stretch].front(), piece, spectra[block], terms[block]);
      }
    }
    Autocovariances::Shell shell{eps, static_cast<double>(modes),
                                 std::vector(peak_blocks + 1, std::vector<double>(lags_))};
    std::vector<Bins> sums;
    for (const Bins& spectrum : spectra) sums.push_back(transformed(spectrum));
    const auto length = static_cast<double>(transform_.length());
    for (std::size_t lag = 0; lag < lags_; ++lag) {
      double sum = 0;
      double count = 0;
      for (std::size_t block = 0; block < peak_blocks; ++block) {
        sum += sums[block][lag].real();
        count += terms[block][lag];
      }
      shell.resamples[0][lag] = sum / (length * count);
      for (std::size_t block = 0; block < peak_blocks; ++block) {
        shell.resamples[block + 1][lag] = (sum - sums[block][lag].real()) / (length * (count - terms[block][lag]));
      }
    }
    return shell;
  }

 private:
  using Bins = std::vector<std::complex<double>>;

  Bins transformed(const Bins& values) {
    const auto bins = transform_(values);
    return {bins.begin(), bins.end()};
  }

  /// Adds the conjugate of the products' transform, which a second forward transform turns into the products.
  void add_piece(const std::vector<double>& series, std::size_t piece, Bins& spectrum, std::vector<double>& terms) {
    const std::size_t begin = piece * records_ / pieces_;
    const std::size_t end = (piece + 1) * records_ / pieces_;
    const Bins origins = transformed({series.data() + begin, series.data() + end});
    const Bins later = transformed({series.data() + begin, series.data() + std::min(end + lags_, records_)});
    for (std::size_t k = 0; k < spectrum.size(); ++k) spectrum[k] += origins[k] * std::conj(later[k]);
    for (std::size_t lag = 0; lag < lags_ && begin + lag < records_; ++lag) {
      terms[lag] += static_cast<double>(std::min(end, records_ - lag) - begin);
    }
  }

  std::size_t replicas_;
  std::size_t records_;
  std::size_t pieces_;
  std::size_t lags_;
  FourierTransform transform_;
};

/// One mean for all replicas: the means of short ones would take the lowest frequencies with them, and leave a peak.
void subtract_common_mean(Stretches& data) {
  const double offset = data.values.front().front().front();
  double sum = 0;
  for (auto& stretch : data.values) {
    for (double& value : stretch.front()) value -= offset;
    sum = std::accumulate(stretch.front().begin(), stretch.front().end(), sum);
  }
  const double mean = sum / static_cast<double>(data.values.size() * data.records());
  for (auto& stretch : data.values) {
    for (double& value : stretch.front()) value -= mean;
  }
}

}  // namespace

Autocovariances recorded_autocovariances(const Recording& recording, std::size_t species, std::size_t first,
                                         bool with_waves) {
  POPFIELD_EXPECTS(first + fewest_peak_records <= recording.even_records());
  const std::size_t modes = with_waves ? recording.modes.size() : 0;
  const Recording part = first_replicas(recording, first, 1 + modes, most_peak_values);
  Stretches totals = total_fluctuations(part, {species}, first);
  subtract_common_mean(totals);
  BlockedProducts products(totals.values.size(), totals.records());
  Autocovariances result{
      totals.interval, static_cast<double>(totals.values.size() * totals.records()), {products.shell_of(0, totals)}};
  if (modes == 0) return result;
  for (const auto& [q, stretches] : wave_fluctuations(part, {species}, first, modes)) {
    if (result.shells.size() > most_peak_waves) break;
    result.shells.push_back(products.shell_of(theory::axis_eps(q), stretches));
  }
  return result;
}

Autocovariances summed_autocovariances(const ShellCorrelations& sums, std::size_t channel) {
  Autocovariances result{sums.interval, sums.samples, {}};
  for (const CorrelatedShell& shell : sums.shells) {
    result.shells.push_back({shell.eps, shell.modes, {}});
    for (const LagCorrelations& part : shell.resamples)
      result.shells.back().resamples.push_back(part.of(channel, channel));
  }
  return result;
}

}  // namespace popfield::measure
