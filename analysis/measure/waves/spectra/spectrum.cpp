#include "analysis/measure/waves/spectra/spectrum.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr std::size_t fewest_segments = 16;
constexpr std::size_t shortest_segment = 32;
/// In decay times of the line.
constexpr double wanted_segment = 25;
constexpr double least_segment = 10;
/// The power at the Nyquist frequency over the mean power is tanh(rate * interval/2) for a relaxation.
constexpr double most_nyquist_share = 0.3;
/// A band's width, over its distance from the line.
constexpr double band_share = 0.04;

/// What the longest segments say of one channel.
struct LineSketch {
  double omega = 0;
  double width = 0;  ///< 0 if the channel is constant.
  double nyquist_share = 0;
};

LineSketch sketch_line(const Welch& welch, std::size_t channel) {
  const std::vector<Welch::Bins> groups = welch.sampled(channel, channel);
  std::vector<double> power(groups.front().size());
  for (const Welch::Bins& bins : groups) {
    for (std::size_t k = 0; k < power.size(); ++k) power[k] += bins[k].real();
  }
  const auto peak = static_cast<double>(std::ranges::max_element(power) - power.begin());
  std::fill_n(power.begin(), Welch::first_bin, power[Welch::first_bin]);
  const std::size_t top = 7 * power.size() / 8;
  double sum = 0;
  double squares = 0;
  double top_mean = 0;
  for (std::size_t k = 0; k < power.size(); ++k) {
    sum += power[k];
    squares += power[k] * power[k];
    if (k >= top) top_mean += power[k] / static_cast<double>(power.size() - top);
  }
  if (sum == 0) return {};
  // Over omega > 0, (integral S)^2/integral S^2 is pi gamma for a Lorentzian at 0, and twice that for one far from 0.
  const double width = welch.spacing() * sum * sum / (std::numbers::pi * squares);
  const double omega = peak * welch.spacing();
  const double share = top_mean * static_cast<double>(power.size()) / sum;
  if (omega > width) return {omega, width / 2, share};
  return {0, width, share};
}

/// The window lowers a line by (2 pi/n)^2/3 in a segment of n decay times, and the relative error is about
/// sqrt(n/all decay times). The first is kept below a third of the second.
std::size_t segment_length(const Stretches& data, double width, std::size_t longest) {
  const double per_record = width * data.interval;
  const double all = per_record * static_cast<double>(data.records() * data.values.size());
  const double wanted = std::max(wanted_segment, std::pow(40 * std::sqrt(all), 0.4)) / per_record;
  return std::max(shortest_segment, std::bit_ceil(static_cast<std::size_t>(std::fmin(wanted, longest))));
}

/// Bands are [edge, next edge).
std::vector<std::size_t> band_edges(double line_bin, std::size_t end) {
  std::vector<std::size_t> edges;
  for (std::size_t k = Welch::first_bin; k <= end;) {
    edges.push_back(k);
    k += std::max<std::size_t>(1, static_cast<std::size_t>(band_share * std::abs(static_cast<double>(k) - line_bin)));
  }
  return edges;
}

std::vector<Estimate> band_means(const Welch& welch, const std::vector<Welch::Bins>& groups,
                                 const std::vector<std::size_t>& edges, bool imaginary) {
  std::vector<Estimate> means;
  for (std::size_t band = 0; band + 1 < edges.size(); ++band) {
    std::vector<double> values;
    for (const Welch::Bins& bins : groups) {
      double sum = 0;
      for (std::size_t k = edges[band]; k < edges[band + 1]; ++k) sum += imaginary ? bins[k].imag() : bins[k].real();
      values.push_back(sum / static_cast<double>(edges[band + 1] - edges[band]));
    }
    means.push_back(welch.mean(values));
  }
  return means;
}

std::optional<Estimate> phase_in_line(const Welch& welch, const std::vector<Welch::Bins>& groups, double omega,
                                      double gamma) {
  const double low = (omega - gamma / 2) / welch.spacing();
  const double high = (omega + gamma / 2) / welch.spacing();
  Welch::Bins sums;
  std::complex<double> whole;
  for (const Welch::Bins& bins : groups) {
    std::complex<double> sum;
    for (std::size_t k = Welch::first_bin; k < bins.size(); ++k) {
      const auto centre = static_cast<double>(k);
      sum += std::fmax(0, std::fmin(high, centre + 0.5) - std::fmax(low, centre - 0.5)) * bins[k];
    }
    sums.push_back(sum);
    whole += sum / static_cast<double>(groups.size());
  }
  if (std::abs(whole) == 0) return std::nullopt;
  // To first order a group turns the phase by Im(sum/whole), which knows no branch cut.
  std::vector<double> turns;
  for (const std::complex<double> sum : sums) turns.push_back((sum / whole).imag());
  const double error = welch.mean(turns).error;
  return error < 0.25 ? std::optional(Estimate{std::arg(whole), error}) : std::nullopt;
}

CrossSpectrum cross_spectrum(const Welch& welch, std::size_t a, std::size_t b, const std::vector<std::size_t>& edges,
                             const SpectrumRequest& request) {
  const auto groups = welch.without_aliases(a, b);
  CrossSpectrum cross{a, b, band_means(welch, groups, edges, false), band_means(welch, groups, edges, true), {}};
  if (request.omega && request.gamma) cross.lag = phase_in_line(welch, groups, *request.omega, *request.gamma);
  return cross;
}

/// Enters the channels in `result`, and returns the narrowest line among those that can be measured.
LineSketch choose_channels(const Stretches& data, std::size_t longest, Spectrum& result) {
  const Welch pilot(data, longest);
  LineSketch narrowest{.width = HUGE_VAL};
  for (std::size_t channel = 0; channel < data.channels(); ++channel) {
    const LineSketch line = sketch_line(pilot, channel);
    if (line.width == 0) continue;
    if (line.nyquist_share > most_nyquist_share || line.omega * data.interval > highest_phase_per_record) {
      result.too_fast.push_back(channel);
      continue;
    }
    result.powers.push_back({channel, {}});
    if (line.width < narrowest.width) narrowest = line;
  }
  return narrowest;
}

Spectrum no_spectrum(Spectrum::Verdict verdict) {
  Spectrum nothing;
  nothing.verdict = verdict;
  return nothing;
}

}  // namespace

Spectrum measure_spectrum(const Stretches& data, const SpectrumRequest& request) {
  POPFIELD_EXPECTS(!data.values.empty() && data.channels() > 0 && data.interval > 0);
  using enum Spectrum::Verdict;
  std::size_t longest = std::bit_floor(data.records());
  while (longest >= shortest_segment && data.segments(longest) < fewest_segments) longest /= 2;
  if (longest < shortest_segment) return no_spectrum(too_short);

  Spectrum result;
  const LineSketch line = choose_channels(data, longest, result);
  if (result.powers.empty()) return no_spectrum(result.too_fast.empty() ? constant : too_coarse);
  const double width = request.gamma.value_or(line.width);
  const double centre = request.omega.value_or(line.omega);
  if (centre * data.interval > highest_phase_per_record) return no_spectrum(too_coarse);
  // Beside the fitted line, a species may have one of its own that is much narrower.
  const double least_width = line.width < width / 3 ? line.width : width;
  const std::size_t length = segment_length(data, least_width, longest);
  // A line that is not resolved seems about a bin wide, which is 2 pi decay times in a segment.
  if (width * data.interval * static_cast<double>(length) < least_segment) return no_spectrum(too_short);

  const Welch welch(data, length);
  result.resolution = welch.spacing();
  result.segments = data.segments(length);
  result.peak_loss = std::pow(welch.spacing() / least_width, 2) / 3;
  const auto end = static_cast<std::size_t>(highest_phase_per_record / (data.interval * welch.spacing())) + 1;
  const std::vector<std::size_t> edges = band_edges(centre / welch.spacing(), end);
  for (std::size_t band = 0; band + 1 < edges.size(); ++band) {
    result.omega.push_back(welch.spacing() * static_cast<double>(edges[band] + edges[band + 1] - 1) / 2);
  }
  for (PowerSpectrum& one : result.powers) {
    one.power = band_means(welch, welch.without_aliases(one.channel, one.channel), edges, false);
    for (const PowerSpectrum& other : result.powers) {
      if (!request.with_cross || other.channel <= one.channel) continue;
      result.crosses.push_back(cross_spectrum(welch, one.channel, other.channel, edges, request));
    }
  }
  return result;
}

}  // namespace popfield::measure
