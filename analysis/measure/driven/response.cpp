#include "analysis/measure/driven/response.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numbers>
#include <numeric>
#include <span>

#include "analysis/measure/correlations/snapshot_blocks.hpp"
#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/statistics/batches.hpp"
#include "analysis/measure/statistics/fourier.hpp"
#include "analysis/measure/statistics/phase_fit.hpp"
#include "analysis/measure/waves/spectra/fluctuations.hpp"

namespace popfield::measure {
namespace {

constexpr double full_turn = 2 * std::numbers::pi;

/// Cuts the records into stretches of whole repeats, the last of which ends with them.
class Repeats {
 public:
  Repeats(std::span<const double> times, double repeat, Index most) {
    const double interval = times[1] - times[0];
    const double span = times.back() - times.front() + interval;
    const auto whole = static_cast<Index>(span / repeat + 1e-9);
    const Index count = std::min({whole, most, std::ssize(times) / 3});
    for (Index i = 0; i <= count && count > 0; ++i) {
      const Index left = whole - i * whole / count;
      const double start = times.back() + (1 - 1e-6) * interval - static_cast<double>(left) * repeat;
      edges_.push_back(std::ranges::lower_bound(times, start) - times.begin());
    }
  }

  Index size() const { return std::max<Index>(std::ssize(edges_) - 1, 0); }
  std::size_t begin(Index stretch) const { return edges_[stretch]; }
  std::size_t end(Index stretch) const { return edges_[stretch + 1]; }

 private:
  std::vector<std::size_t> edges_;
};

/// The error of a mean, from its parts in each group of replicas and each stretch of time: [group][stretch].
double error_of_parts(const GroupedSeries& parts) {
  std::vector<double> all;
  std::vector<double> by_group;
  for (const std::vector<double>& group : parts) {
    all.insert(all.end(), group.begin(), group.end());
    by_group.push_back(average(group));
  }
  if (parts.size() >= few_samples) return mean_of(by_group).error;
  if (all.size() < few_samples) return widened(mean_of(all), all.size()).error;
  const SnapshotBlocks blocks(std::ssize(parts), std::ssize(parts.front()));
  std::vector<double> sums;
  for (Index block = 0; block < blocks.size(); ++block)
    sums.push_back(std::accumulate(all.begin() + blocks.begin(block), all.begin() + blocks.end(block), 0.0));
  const double in_time = blocks.mean(sums, 0).error;
  // As for a stationary density: replicas may differ for good.
  if (parts.size() == 1 || mean_of(by_group).error <= 2.5 * in_time) return in_time;
  return widened(mean_of(by_group), parts.size()).error;
}

/// One species' densities after the transient, as a periodic curve and what that leaves.
class FoldedSeries {
 public:
  FoldedSeries(std::span<const double> times, GroupedSeries densities, double period)
      : times_(times), curve_(fit_periodic_curve(times, ensemble_mean(densities, 0), period)) {
    for (const double time : times) expected_.push_back(curve_.at(time));
    rest_ = rest_of(std::move(densities));
  }

  const PeriodicCurve& curve() const { return curve_; }
  const std::vector<double>& expected() const { return expected_; }

  /// Over the replicas.
  std::vector<double> mean() const {
    std::vector<double> mean = ensemble_mean(rest_, 0);
    std::ranges::transform(mean, expected_, mean.begin(), std::plus());
    return mean;
  }

  GroupedSeries rest_of(GroupedSeries densities) const {
    for (std::vector<double>& one : densities) std::ranges::transform(one, expected_, one.begin(), std::minus());
    return densities;
  }

  /// Of the mean over the records of weight times density.
  double error_of(const Repeats& repeats, const std::function<double(double)>& weight_at) const {
    std::vector<double> weights;
    for (const double time : times_) weights.push_back(weight_at(time));
    const double share = static_cast<double>(repeats.size()) / static_cast<double>(times_.size() - repeats.begin(0));
    GroupedSeries parts(rest_.size(), std::vector<double>(repeats.size()));
    for (std::size_t group = 0; group < rest_.size(); ++group) {
      for (Index stretch = 0; stretch < repeats.size(); ++stretch) {
        for (std::size_t t = repeats.begin(stretch); t < repeats.end(stretch); ++t)
          parts[group][stretch] += share * weights[t] * rest_[group][t];
      }
    }
    return error_of_parts(parts);
  }

  /// Of the harmonic's part along this direction in the complex plane.
  double error_of_harmonic(const Repeats& repeats, std::size_t harmonic, double direction) const {
    const double omega = full_turn * static_cast<double>(harmonic) / curve_.period;
    return error_of(repeats, [&](double time) { return 2 * std::cos(omega * time - direction); });
  }

 private:
  std::span<const double> times_;
  PeriodicCurve curve_;
  std::vector<double> expected_;
  GroupedSeries rest_;
};

/// How a line's phase may behave within a replica.
enum class Phase {
  steady,
  slipping,  ///< It may jump by half a turn, as when noise swaps the odd and the even periods.
};

/// The direction along which these lie. That of their squares does not change with their signs.
double common_direction(const std::vector<std::complex<double>>& lines, Phase phase) {
  std::complex<double> sum;
  for (const std::complex<double> line : lines) sum += phase == Phase::steady ? line : line * line;
  return phase == Phase::steady ? std::arg(sum) : std::arg(sum) / 2;
}

/// The amplitude of a line at this period, if it keeps its size and phase, and holds a tenth of the variance.
std::optional<Estimate> locked_line(std::span<const double> times, const GroupedSeries& rest, double period,
                                    Phase phase) {
  const Index stretches = phase == Phase::steady ? 8 : 32;
  const Repeats repeats(times, period, stretches);
  if (repeats.size() < stretches || phases_covered(times, period) < 3) return std::nullopt;
  std::vector<std::complex<double>> turns;
  for (const double time : times) turns.push_back(std::polar(2.0, full_turn * time / period));
  double coherent = 0;
  double power = 0;
  double variance = 0;
  GroupedSeries parts;
  for (const std::vector<double>& replica : rest) {
    std::vector<std::complex<double>> lines(stretches);
    for (Index i = 0; i < stretches; ++i) {
      const auto records = static_cast<double>(repeats.end(i) - repeats.begin(i));
      for (std::size_t t = repeats.begin(i); t < repeats.end(i); ++t) {
        lines[i] += turns[t] * (replica[t] / records);
        variance += replica[t] * replica[t] / records;
      }
      power += std::norm(lines[i]);
    }
    const std::complex<double> back = std::polar(1.0, -common_direction(lines, phase));
    std::vector<double>& sizes = parts.emplace_back();
    for (const std::complex<double> line : lines)
      sizes.push_back(phase == Phase::steady ? (line * back).real() : std::abs((line * back).real()));
    coherent += std::pow(average(sizes), 2) * static_cast<double>(stretches);
  }
  // Noise alone has 1/8 of its power in a steady line, and passes 0.8 once in 10^5 times. In one that slips it has
  // 1/pi, and at most 2/pi where the drive squeezes it.
  if (!(coherent > 0.8 * power && coherent / 2 > 0.1 * variance)) return std::nullopt;
  return Estimate{average(ensemble_mean(parts, 0)), error_of_parts(parts)};
}

class ResponseSteps {
 public:
  ResponseSteps(const Recording& recording, std::size_t first, Response& response)
      : recording_(recording),
        first_(first),
        times_(std::span(recording.times).subspan(first, recording.even_records() - first)),
        response_(response) {
    std::vector<SpeciesCensus> census = take_census(recording);
    for (const SpeciesResponse& one : response.species) {
      GroupedSeries& totals = census[one.species].totals;
      for (std::vector<double>& group : totals) group.erase(group.begin(), group.begin() + static_cast<Index>(first));
      folded_.emplace_back(times_, as_densities(std::move(totals)), response.period);
    }
    response.recorded_phases = phases_covered(times_, response.period);
    response.periods = (times_.back() - times_.front()) / response.period;
  }

  /// Replicas may be out of step by whole periods, so that their mean would hide it.
  void look_at_single_replicas() {
    constexpr std::size_t most_values = std::size_t{1} << 22;
    const Recording part = first_replicas(recording_, first_, folded_.size(), most_values);
    std::vector<std::vector<std::optional<Estimate>>> lines(most_response_multiple + 1);
    Stretches noise{recording_.interval(), {}};
    for (std::size_t i = 0; i < folded_.size(); ++i) {
      const GroupedSeries densities = as_densities(single_replicas(part, response_.species[i].species, first_));
      add_amplitude_spectrum(densities, response_.species[i]);
      GroupedSeries rest = folded_[i].rest_of(densities);
      for (int multiple = 2; multiple <= most_response_multiple; ++multiple) {
        std::optional<Estimate> line = locked_line(times_, rest, multiple * response_.period, Phase::steady);
        if (!line && multiple == 2) line = locked_line(times_, rest, 2 * response_.period, Phase::slipping);
        if (line && line->value < 1e-9 * folded_[i].curve().mean) line.reset();
        if (line) response_.multiple = std::max(response_.multiple, multiple);
        lines[multiple].push_back(line);
      }
      noise.values.resize(rest.size());
      for (std::size_t replica = 0; replica < rest.size(); ++replica) {
        for (double& value : rest[replica])
          value *= std::sqrt(recording_.volume() / part.scale(static_cast<Index>(replica)));
        noise.values[replica].push_back(std::move(rest[replica]));
      }
    }
    for (std::size_t i = 0; i < lines[response_.multiple].size(); ++i)
      response_.species[i].subharmonic = lines[response_.multiple][i];
    response_.noise = measure_spectrum(noise, {});
    response_.noise_replicas = std::ssize(noise.values);
  }

  /// False if there are too few stretches for errors.
  bool average_by_phase(const std::vector<std::optional<Estimate>>& means) {
    const Index groups = std::min<Index>(recording_.replicas, few_samples);
    // More stretches give a steadier error, as long as each has several periods.
    const Index wanted = std::max<Index>(20, static_cast<Index>(response_.periods) / 4);
    const Index most = groups == few_samples ? 1 : std::min<Index>(SnapshotBlocks::most / groups, wanted);
    const Repeats repeats(times_, response_.multiple * response_.period, most);
    if (repeats.size() * groups < 3) return false;
    for (std::size_t i = 0; i < folded_.size(); ++i) {
      SpeciesResponse& one = response_.species[i];
      add_fundamental(folded_[i], repeats, one);
      add_profile(folded_[i], repeats, one);
      add_sampling_error(folded_[i], repeats, means[one.species].value().error, one);
    }
    return true;
  }

 private:
  GroupedSeries as_densities(GroupedSeries totals) const {
    const double volume = recording_.volume();
    for (std::vector<double>& group : totals) {
      for (double& value : group) value /= volume;
    }
    return totals;
  }

  void add_fundamental(const FoldedSeries& series, const Repeats& repeats, SpeciesResponse& one) const {
    const std::complex<double> line = series.curve().harmonics.front();
    const Estimate amplitude{std::abs(line), series.error_of_harmonic(repeats, 1, std::arg(line))};
    const double across = series.error_of_harmonic(repeats, 1, std::arg(line) + full_turn / 4);
    one.amplitude_bound = amplitude.value + 3 * std::max(amplitude.error, across);
    // Noise alone passes four errors once in 3000 times.
    if (!(amplitude.value > 4 * std::max(amplitude.error, across) + 1e-12 * series.curve().mean)) return;
    const double period = response_.period;
    const double peak = std::arg(line) / full_turn * period;
    const double error = across / amplitude.value / full_turn * period;
    const double lag = period * phase_of(peak - response_.clock.time + 3 * error, period) - 3 * error;
    one.fundamental = {amplitude, {period * phase_of(peak, period), error}, {lag, error}};
  }

  void add_profile(const FoldedSeries& series, const Repeats& repeats, SpeciesResponse& one) {
    const PeriodicCurve& curve = series.curve();
    std::vector<double> members(curve.rest.size());
    std::vector<double> phases(members.size());
    std::vector<double> sums(members.size());
    for (std::size_t t = 0; t < times_.size(); ++t) {
      const std::size_t bin = curve.bin_of(times_[t]);
      ++members[bin];
      phases[bin] += phase_of(times_[t], curve.period);
      sums[bin] += series.expected()[t];
    }
    response_.phase_times.clear();
    for (std::size_t bin = 0; bin < members.size(); ++bin) {
      if (members[bin] == 0) continue;
      const double weight = static_cast<double>(times_.size()) / members[bin];
      const double error =
          series.error_of(repeats, [&](double time) { return curve.bin_of(time) == bin ? weight : 0; });
      one.by_phase.push_back({sums[bin] / members[bin], error});
      response_.phase_times.push_back(curve.period * std::round(1e9 * std::max(phases[bin], 0.0) / members[bin]) / 1e9);
    }
  }

  /// With p phases, harmonic p passes for the mean. After a jump, its effect is as large as harmonic p/2 is in the
  /// records.
  void add_sampling_error(const FoldedSeries& series, const Repeats& repeats, double error_of_mean,
                          SpeciesResponse& one) const {
    const std::size_t highest = response_.recorded_phases / 2;
    const double omega = full_turn * static_cast<double>(highest) / response_.period;
    const PeriodicCurve& curve = series.curve();
    std::complex<double> line;
    if (highest <= curve.harmonics.size()) {
      line = curve.harmonics[highest - 1] / 2.0;
    } else {
      PeriodicCurve smooth = curve;
      std::ranges::fill(smooth.rest, 0);
      const std::vector<double> mean = series.mean();
      for (std::size_t t = 0; t < times_.size(); ++t)
        line +=
            (mean[t] - smooth.at(times_[t])) * std::polar(1 / static_cast<double>(times_.size()), omega * times_[t]);
    }
    const double noise = series.error_of_harmonic(repeats, highest, std::arg(line)) / 2;
    // It moves the fundamental twice as far as the mean.
    const double error = std::min(error_of_mean, one.fundamental ? one.fundamental->amplitude.error / 2 : HUGE_VAL);
    if (std::abs(line) > std::max({error, 4 * noise, 1e-9 * curve.mean})) one.sampling_error = std::abs(line);
  }

  /// Under a Hann window, and scaled so that a steady line peaks at its amplitude.
  void add_amplitude_spectrum(const GroupedSeries& densities, SpeciesResponse& one) {
    constexpr double most_periods = 64;
    constexpr double most_harmonics = 4.5;
    constexpr std::size_t most_segments = 64;
    const double interval = recording_.interval();
    const auto length = static_cast<std::size_t>(
        std::min(static_cast<double>(times_.size()), std::max(most_periods * response_.period / interval, 256.0)));
    FourierTransform transform(4 * length);
    const double spacing = full_turn / (interval * static_cast<double>(transform.length()));
    const auto highest = static_cast<std::size_t>(most_harmonics * full_turn / response_.period / spacing);
    std::vector<double> power(std::min(transform.length() / 2, highest));
    std::vector<std::complex<double>> tapered(length);
    std::size_t segments = 0;
    for (const std::vector<double>& replica : densities) {
      for (std::size_t end = replica.size(); end >= length && segments < most_segments; end -= length, ++segments) {
        const std::span<const double> segment = std::span(replica).subspan(end - length, length);
        const double mean = average(segment);
        for (std::size_t t = 0; t < length; ++t) {
          const double window = 1 - std::cos(full_turn * static_cast<double>(t) / static_cast<double>(length));
          tapered[t] = 2 * window * (segment[t] - mean) / static_cast<double>(length);
        }
        const auto bins = transform(tapered);
        for (std::size_t k = 0; k < power.size(); ++k) power[k] += std::norm(bins[k + 1]);
      }
    }
    response_.omega.clear();
    for (std::size_t k = 0; k < power.size(); ++k) {
      response_.omega.push_back(spacing * static_cast<double>(k + 1));
      one.amplitude_spectrum.push_back(std::sqrt(power[k] / static_cast<double>(segments)));
    }
  }

  const Recording& recording_;
  std::size_t first_;
  std::span<const double> times_;
  Response& response_;
  std::vector<FoldedSeries> folded_;  ///< As `Response::species`.
};

}  // namespace

std::optional<Response> measure_response(const Recording& recording, double from, const theory::PeriodicDrive& drive,
                                         const std::vector<std::optional<Estimate>>& means) {
  Response response;
  response.period = drive.period;
  response.clock = clock_of(recording.model, drive);
  for (const std::size_t a : populated_species(means)) response.species.emplace_back().species = a;
  const std::size_t first = recording.record_at(from);
  if (response.species.empty() || first + 3 > recording.even_records()) return std::nullopt;
  ResponseSteps steps(recording, first, response);
  if (response.recorded_phases < 3) return std::nullopt;
  steps.look_at_single_replicas();
  if (!steps.average_by_phase(means)) return std::nullopt;
  return response;
}

}  // namespace popfield::measure
