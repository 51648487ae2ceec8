#include "analysis/measure/waves/lag_spectra/shell_spectra.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/measure/waves/lag_spectra/uniform_limit.hpp"
#include "analysis/measure/waves/pole/pole.hpp"
#include "analysis/measure/waves/slow_modes/extrapolation.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_followed_shells = 3;
constexpr double highest_phase_per_sample = 2;
/// The power at the Nyquist frequency over the mean power is tanh(rate * interval/2) for a relaxation.
constexpr double most_power_at_nyquist = 0.5;
constexpr double most_peak_loss = 0.1;
/// The cross spectrum is summed over so many frequencies in omega +- gamma/2.
constexpr std::size_t phase_nodes = 8;
constexpr double most_phase_error = 0.25;

using SpectrumValues = std::vector<std::complex<double>>;  ///< Laid out as by LagTransform::spectra.

struct ResampledSpectra {
  std::vector<SpectrumValues> resamples;
  /// Of the real and of the imaginary part, from the errors of the pole that continues the correlations.
  SpectrumValues pole_variance;
  double peak_loss = 0;
};

template <typename Statistic>
Estimate over_resamples(const ResampledSpectra& spectra, Statistic statistic) {
  Resampled values{statistic(spectra.resamples.front()), {}};
  for (std::size_t i = 1; i < spectra.resamples.size(); ++i) {
    values.without_block.push_back(statistic(spectra.resamples[i]));
  }
  return values.estimate();
}

/// Steps of the resolution, and finer ones across a line that the pole resolves further.
std::vector<double> frequency_grid(double resolution, const SpectrumRequest& line, double highest) {
  const auto step_at = [&](double omega) {
    if (!line.gamma) return resolution / 2;
    return std::min(resolution, std::max(*line.gamma / 3, 0.15 * std::abs(omega - line.omega.value_or(0))));
  };
  std::vector<double> grid{step_at(0)};
  while (grid.back() + step_at(grid.back()) <= highest) grid.push_back(grid.back() + step_at(grid.back()));
  return grid;
}

bool outruns_the_samples(const LagCorrelations& correlations) {
  for (std::size_t a = 0; a < correlations.channels; ++a) {
    const std::vector<double>& by_lag = correlations.of(a, a);
    const Taper taper{std::min<std::size_t>(by_lag.size(), 16)};
    double power = by_lag[0];
    for (std::size_t lag = 1; lag < taper.lags; ++lag)
      power += (lag % 2 == 0 ? 2 : -2) * taper.weight(lag) * by_lag[lag];
    if (!(power <= most_power_at_nyquist * by_lag[0])) return true;
  }
  return false;
}

/// The shell's own pole, or where that is too noisy the line through all shells.
std::optional<SlowShell> continuing_pole(const SlowPole* pole, std::size_t shell) {
  if (pole == nullptr || shell >= pole->shells.size()) return std::nullopt;
  SlowShell own = pole->shells[shell];
  if (is_resolved(own.gamma) && (!own.omega || is_resolved(*own.omega))) return own;
  const PoleNumbers& line = pole->best();
  own.gamma = {line.gamma.value + own.eps * line.diffusivity.value,
               std::hypot(line.gamma.error, own.eps * line.diffusivity.error)};
  own.omega = line.omega;
  if (is_resolved(own.gamma)) return own;
  return std::nullopt;
}

class ShellTransforms {
 public:
  ShellTransforms(const ShellCorrelations& data, const SpectrumRequest& request, double highest_omega)
      : data_(data),
        channels_(data.shells.front().resamples.front().channels),
        resolution_(std::numbers::pi / (static_cast<double>(data.lags) * data.interval)),
        omega_(frequency_grid(resolution_, request, std::min(highest_omega, highest_phase_per_sample / data.interval))),
        frequencies_(with_phase_nodes(omega_, request)),
        transform_(data.lags, data.interval, frequencies_) {
    for (std::size_t a = 0; a < channels_; ++a) pairs_.push_back({a, a});
    for (std::size_t a = 0; a < channels_ && request.with_cross; ++a) {
      for (std::size_t b = a + 1; b < channels_; ++b) pairs_.push_back({a, b});
    }
  }

  ResampledSpectra of_shell(const CorrelatedShell& shell, const std::optional<SlowShell>& pole) const {
    Continuation rate;
    if (pole) rate.emplace(-pole->gamma.value, value_of(pole->omega).value_or(0));
    ResampledSpectra spectra;
    for (const LagCorrelations& part : shell.resamples)
      spectra.resamples.push_back(transform_.spectra(part, pairs_, rate));
    const SpectrumValues& whole = spectra.resamples.front();
    spectra.pole_variance.resize(whole.size());
    const auto add_move = [&](std::complex<double> move) {
      const SpectrumValues moved = transform_.spectra(shell.resamples.front(), pairs_, *rate + move);
      for (std::size_t i = 0; i < whole.size(); ++i) {
        const std::complex<double> change = moved[i] - whole[i];
        spectra.pole_variance[i] += std::complex(std::pow(change.real(), 2), std::pow(change.imag(), 2));
      }
    };
    if (pole) add_move(pole->gamma.error);
    if (pole && pole->omega) add_move({0, pole->omega->error});
    for (std::size_t a = 0; a < channels_; ++a)
      spectra.peak_loss = std::max(spectra.peak_loss, loss_of(shell, a, rate));
    return spectra;
  }

  /// The least of the channels' reaches.
  double reach(const std::vector<ResampledSpectra>& shells) const {
    double least = HUGE_VAL;
    for (std::size_t a = 0; a < channels_; ++a) {
      const auto power = [&](std::size_t shell, std::size_t k) { return shells[shell].resamples[0][at(a, k)].real(); };
      std::size_t top = 0;
      for (std::size_t k = 0; k < omega_.size(); ++k) {
        if (power(0, k) + power(1, k) > power(0, top) + power(1, top)) top = k;
      }
      std::vector<ShellHeight> heights;
      for (std::size_t shell = 0; shell < shells.size(); ++shell) {
        heights.push_back({data_.shells[shell].eps, data_.shells[shell].modes, power(shell, top)});
      }
      least = std::min(least, reach_of(heights));
    }
    return least;
  }

  Spectrum powers_of(const ResampledSpectra& spectra) const {
    Spectrum spectrum;
    spectrum.omega = omega_;
    spectrum.resolution = resolution_;
    spectrum.segments = data_.blocks();
    spectrum.peak_loss = spectra.peak_loss;
    for (std::size_t a = 0; a < channels_; ++a) spectrum.powers.push_back({a, estimates(spectra, a, 1)});
    return spectrum;
  }

  std::vector<CrossSpectrum> crosses_of(const ResampledSpectra& spectra) const {
    std::vector<CrossSpectrum> crosses;
    for (std::size_t pair = channels_; pair < pairs_.size(); ++pair) {
      crosses.push_back({pairs_[pair].first, pairs_[pair].second, estimates(spectra, pair, 1),
                         estimates(spectra, pair, {0, 1}), phase_of(spectra, pair)});
    }
    return crosses;
  }

 private:
  static std::vector<double> with_phase_nodes(std::vector<double> omega, const SpectrumRequest& line) {
    for (std::size_t node = 0; node < phase_nodes && line.omega && line.gamma; ++node) {
      omega.push_back(*line.omega + *line.gamma * ((static_cast<double>(node) + 0.5) / phase_nodes - 0.5));
    }
    return omega;
  }

  std::size_t at(std::size_t pair, std::size_t frequency) const { return pair * frequencies_.size() + frequency; }

  /// Of the real parts if `part` is 1, and of the imaginary ones if it is i. The pole comes from the same data, and at
  /// the top of the line it errs the same way, so its error is added in full.
  std::vector<Estimate> estimates(const ResampledSpectra& spectra, std::size_t pair, std::complex<double> part) const {
    const auto taken = [&](std::complex<double> value) { return (value * std::conj(part)).real(); };
    std::vector<Estimate> result;
    for (std::size_t k = 0; k < omega_.size(); ++k) {
      result.push_back(over_resamples(spectra, [&](const SpectrumValues& all) { return taken(all[at(pair, k)]); }));
      result.back().error += std::sqrt(taken(spectra.pole_variance[at(pair, k)]));
    }
    return result;
  }

  std::optional<Estimate> phase_of(const ResampledSpectra& spectra, std::size_t pair) const {
    const auto in_line = [&](const SpectrumValues& all) {
      std::complex<double> sum;
      for (std::size_t k = omega_.size(); k < frequencies_.size(); ++k) sum += all[at(pair, k)];
      return sum;
    };
    const std::complex<double> whole = in_line(spectra.resamples.front());
    if (std::abs(whole) == 0) return std::nullopt;
    // Measured from the whole, the turns meet no branch cut.
    const Estimate turn =
        over_resamples(spectra, [&](const SpectrumValues& all) { return std::arg(in_line(all) / whole); });
    if (!(turn.error < most_phase_error)) return std::nullopt;
    return Estimate{std::arg(whole) + turn.value, turn.error};
  }

  /// A line loses about the share of its correlation's envelope that is left under the taper. Only what stands out of
  /// the noise counts.
  double loss_of(const CorrelatedShell& shell, std::size_t a, Continuation rate) const {
    const std::vector<double> whole = transform_.remainder(shell.resamples.front().of(a, a), rate);
    const auto blocks = static_cast<double>(data_.blocks());
    double squares = 0;
    double noise = 0;
    for (const double value : whole) squares += value * value;
    for (std::size_t i = 1; i < shell.resamples.size(); ++i) {
      const std::vector<double> rest = transform_.remainder(shell.resamples[i].of(a, a), rate);
      for (std::size_t lag = 0; lag < rest.size(); ++lag)
        noise += std::pow(rest[lag] - whole[lag], 2) * (1 - 1 / blocks);
    }
    if (squares <= 6 * noise) return 0;
    return std::sqrt(2 * (squares - noise) / static_cast<double>(whole.size())) / shell.resamples.front().of(a, a)[0];
  }

  const ShellCorrelations& data_;
  std::size_t channels_;
  double resolution_;
  std::vector<double> omega_;
  std::vector<double> frequencies_;  ///< The same, and then those for the phase.
  LagTransform transform_;
  std::vector<ChannelPair> pairs_;  ///< The powers come first.
};

ResampledSpectra weighted_spectra(const std::vector<ResampledSpectra>& shells, const std::vector<double>& weights) {
  const SpectrumValues zeros(shells.front().pole_variance.size());
  ResampledSpectra sum{std::vector(shells.front().resamples.size(), zeros), zeros};
  for (std::size_t shell = 0; shell < weights.size(); ++shell) {
    for (std::size_t i = 0; i < zeros.size(); ++i) {
      sum.pole_variance[i] += std::pow(weights[shell], 2) * shells[shell].pole_variance[i];
      for (std::size_t resample = 0; resample < sum.resamples.size(); ++resample) {
        sum.resamples[resample][i] += weights[shell] * shells[shell].resamples[resample][i];
      }
    }
    sum.peak_loss = std::max(sum.peak_loss, shells[shell].peak_loss);
  }
  return sum;
}

}  // namespace

std::optional<ShellSpectra> measure_shell_spectra(const ShellCorrelations& data, const SlowPole* pole,
                                                  const SpectrumRequest& request, double highest_omega) {
  POPFIELD_EXPECTS(!data.shells.empty() && highest_omega > 0 && (!request.gamma || *request.gamma > 0));
  const ShellTransforms transforms(data, request, highest_omega);
  ShellSpectra result;
  std::vector<ResampledSpectra> followed;
  std::vector<ShellHeight> sizes;
  for (const CorrelatedShell& shell : data.shells) {
    if (outruns_the_samples(shell.resamples.front())) break;
    ResampledSpectra spectra = transforms.of_shell(shell, continuing_pole(pole, followed.size()));
    if (!(spectra.peak_loss <= most_peak_loss)) break;
    result.shells.push_back({shell.eps, transforms.powers_of(spectra)});
    followed.push_back(std::move(spectra));
    sizes.push_back({shell.eps, shell.modes});
  }
  if (followed.size() < fewest_followed_shells) return std::nullopt;

  double reach = transforms.reach(followed);
  if (pole != nullptr && request.gamma)
    reach = std::min(reach, *request.gamma / std::abs(pole->best().diffusivity.value));
  const double mode_noise = Taper{data.lags}.noise(data.samples);
  const UniformLimit limit = uniform_limit(sizes, reach, mode_noise);
  if (limit.noise > mode_noise || limit.bias > limit.noise / 2) return result;
  const ResampledSpectra at_zero = weighted_spectra(followed, limit.weights);
  result.limit = transforms.powers_of(at_zero);
  result.limit->crosses = transforms.crosses_of(at_zero);
  return result;
}

}  // namespace popfield::measure
