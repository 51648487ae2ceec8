#include "analysis/measure/epidemics/epidemic.hpp"

#include <algorithm>
#include <bit>
#include <cmath>
#include <variant>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// A power of two, the order of the Hadamard matrix that resamples them.
constexpr std::size_t peak_groups = 32;

template <typename Curve>
std::size_t first_highest(const Curve& curve) {
  return std::ranges::max_element(curve) - curve.begin();
}

template <typename Curve>
bool ends_at_its_highest(const Curve& curve) {
  return curve.back() > 0 && curve.back() == curve[first_highest(curve)];
}

Estimate as_density(const Estimate& total, const Recording& recording) {
  return {total.value / recording.volume(), total.error / recording.volume()};
}

std::uint64_t cases_in(const CaseCount& population, const ReplicaTotals& totals) {
  double infections = 0;
  for (std::size_t a = 0; a < totals.size(); ++a) {
    const auto change = static_cast<std::int64_t>(totals[a].back() - totals[a].front());
    infections += population.weights[a] * static_cast<double>(change);
  }
  auto cases = static_cast<std::uint64_t>(std::llround(infections));
  for (const std::size_t a : population.infected) cases += totals[a].front();
  return cases;
}

bool none_left(const std::vector<std::size_t>& species, const ReplicaTotals& totals) {
  return std::ranges::all_of(species, [&](std::size_t a) { return totals[a].back() == 0; });
}

}  // namespace

EpidemicTracker::EpidemicTracker(const Recording& recording, EpidemicRoles roles)
    : recording_(recording),
      roles_(std::move(roles)),
      infectious_(recording.times.size()),
      curve_(infectious_.size()),
      group_sums_(std::min<std::size_t>(peak_groups, recording.replicas), std::vector<double>(infectious_.size())) {}

void EpidemicTracker::add(Index replica, const ReplicaTotals& totals) {
  POPFIELD_EXPECTS(replica >= 0 && totals.size() == recording_.model.species.size());
  std::ranges::fill(infectious_, 0);
  for (const std::size_t a : roles_.infectious) {
    for (std::size_t t = 0; t < infectious_.size(); ++t) infectious_[t] += totals[a][t];
  }
  const double scale = recording_.scale(replica);
  curve_.add(infectious_, scale);
  std::vector<double>& sums = group_sums_[replica % peak_groups];
  for (std::size_t t = 0; t < sums.size(); ++t) sums[t] += scale * static_cast<double>(infectious_[t]);
  add_peak(scale);
  if (const auto* populations = std::get_if<std::vector<CaseCount>>(&roles_.cases)) add_size(*populations, totals);
}

void EpidemicTracker::add_peak(double scale) {
  const std::size_t peak = first_highest(infectious_);
  if (ends_at_its_highest(infectious_)) ++not_peaked_;
  peak_height_.add({&infectious_[peak], 1}, scale);
  const double deviation = recording_.times[peak] - peak_time_mean_;
  ++replicas_seen_;
  peak_time_mean_ += deviation / replicas_seen_;
  peak_time_squares_ += deviation * deviation * (1 - 1 / replicas_seen_);
}

void EpidemicTracker::add_size(const std::vector<CaseCount>& populations, const ReplicaTotals& totals) {
  cases_by_population_.resize(populations.size(), CountMoments(1));
  std::uint64_t cases = 0;
  for (std::size_t index = 0; index < populations.size(); ++index) {
    const std::uint64_t own = cases_in(populations[index], totals);
    cases_by_population_[index].add({&own, 1});
    cases += own;
  }
  cases_.add({&cases, 1});
  // Where some stay infected for good, the cases end with the last susceptible.
  if (none_left(roles_.infected, totals) || (!roles_.closed && none_left(roles_.at_risk, totals))) {
    final_size_.ended.add(cases);
  } else {
    ++final_size_.not_ended;
  }
}

/// A jackknife fails for the place of a maximum. Instead each group's deviation from the mean is added with the signs
/// of a Hadamard row, which gives curves that scatter about the mean as the mean does about the truth.
double EpidemicTracker::scatter_of_peak_time(std::size_t peak) const {
  const std::size_t groups = group_sums_.size();
  const auto replicas = static_cast<std::size_t>(recording_.replicas);
  const double scale = std::sqrt(static_cast<double>(groups) / static_cast<double>(groups - 1)) / replicas_seen_;
  std::vector<double> resampled(infectious_.size());
  double squares = 0;
  // The rows from peak_groups on are the first ones negated.
  for (std::size_t row = 0; row < 2 * peak_groups; ++row) {
    for (std::size_t t = 0; t < resampled.size(); ++t) resampled[t] = curve_.mean(t);
    for (std::size_t group = 0; group < groups; ++group) {
      const std::size_t members = (replicas - group + groups - 1) / groups;
      const double weight = std::popcount(row & (group + peak_groups)) % 2 == 0 ? scale : -scale;
      for (std::size_t t = 0; t < resampled.size(); ++t) {
        resampled[t] += weight * (group_sums_[group][t] - static_cast<double>(members) * curve_.mean(t));
      }
    }
    squares += std::pow(recording_.times[first_highest(resampled)] - recording_.times[peak], 2);
  }
  return std::sqrt(squares / (2 * (peak_groups - 1)));  // Row 0 adds the deviations up to nothing.
}

std::optional<Peak> EpidemicTracker::peak_of_mean() const {
  std::vector<double> mean(infectious_.size());
  for (std::size_t t = 0; t < mean.size(); ++t) mean[t] = curve_.mean(t);
  if (recording_.replicas < 2 || mean.size() < 2 || ends_at_its_highest(mean)) return {};
  const std::size_t peak = first_highest(mean);
  // The true peak lies anywhere within half an interval of its record.
  Estimate time = with_honest_error({recording_.times[peak], scatter_of_peak_time(peak)}, 0);
  time.error = std::hypot(time.error, recording_.interval() / std::sqrt(12.0));
  return Peak{as_density(with_honest_error(curve_.estimate(peak)), recording_), time};
}

bool EpidemicTracker::mean_subsides() const {
  const std::size_t records = infectious_.size();
  double highest = 0;
  double highest_late = 0;
  for (std::size_t t = 0; t < records; ++t) {
    highest = std::max(highest, curve_.mean(t));
    if (3 * (t + 1) > 2 * records) highest_late = std::max(highest_late, curve_.mean(t));
  }
  return highest > 1.5 * highest_late;
}

/// A few replicas can agree exactly by chance, so their error is at least half the step between two values.
Estimate EpidemicTracker::with_honest_error(Estimate over_replicas, double resolution) const {
  const auto replicas = static_cast<std::size_t>(recording_.replicas);
  if (replicas < 2 || replicas >= few_samples) return over_replicas;
  over_replicas.error = std::max(over_replicas.error, resolution / 2);
  return widened(over_replicas, replicas);
}

Epidemic EpidemicTracker::result() const {
  POPFIELD_EXPECTS(replicas_seen_ == static_cast<double>(recording_.replicas));
  Epidemic epidemic{
      .roles = roles_, .not_peaked = not_peaked_, .peak = {}, .peak_of_mean = peak_of_mean(), .final_size = {}};
  if (not_peaked_ == 0) {
    const double variance = peak_time_squares_ / std::max(replicas_seen_ - 1, 1.0);
    const double interval = recording_.has_records(2) ? recording_.interval() : 0;
    epidemic.peak = Peak{as_density(with_honest_error(peak_height_.estimate(0)), recording_),
                         with_honest_error({peak_time_mean_, std::sqrt(variance / replicas_seen_)}, interval)};
  }
  if (!cases_by_population_.empty()) {
    FinalSize& size = epidemic.final_size.emplace(final_size_);
    size.so_far = with_honest_error(cases_.estimate(0));
    for (const CountMoments& own : cases_by_population_)
      size.by_population.push_back(with_honest_error(own.estimate(0)));
  }
  epidemic.subsides = roles_.closed || mean_subsides();
  return epidemic;
}

}  // namespace popfield::measure
