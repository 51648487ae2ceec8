#include "analysis/measure/regime/stationarity.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "analysis/measure/statistics/batches.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

using Verdict = TimeAverage::Verdict;

constexpr std::size_t batches = 20;
constexpr std::size_t fine_batches = 4 * batches;
/// From so many groups on, their scatter gives a good error whatever the correlation time.
constexpr std::size_t many_groups = 16;
/// Student's t with 15 to 18 degrees of freedom passes this about once in 10^4.
constexpr double drift_threshold = 5;
/// Neighbouring fine batches correlate so much when each is about one correlation time long.
constexpr double max_correlation = 0.55;
/// And so much when the series is 20 correlation times long. A random walk stays below it once in 30.
constexpr double wandering_correlation = 0.85;

double neighbour_correlation(std::span<const double> values) {
  const double mean = average(values);
  double squares = 0;
  double products = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    squares += (values[i] - mean) * (values[i] - mean);
    if (i > 0) products += (values[i] - mean) * (values[i - 1] - mean);
  }
  return squares > 0 ? products / squares : 0;
}

/// The least-squares slope against the index. Its error assumes independent values.
Estimate slope_of(std::span<const double> values) {
  const auto n = static_cast<double>(values.size());
  const double mean = mean_of(values).value;
  const double leverage = n * (n * n - 1) / 12;
  double moment = 0;
  double squares = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    moment += (static_cast<double>(i) - (n - 1) / 2) * (values[i] - mean);
    squares += (values[i] - mean) * (values[i] - mean);
  }
  const double residual = std::max(squares - moment * moment / leverage, 0.0);
  return {moment / leverage, std::sqrt(residual / ((n - 2) * leverage))};
}

/// Of 16 or more independent Gaussian values, one holds 85% of the squared deviations less than once in 10^6 times.
bool has_one_outlier(std::span<const double> values) {
  const double mean = average(values);
  double squares = 0;
  double largest = 0;
  for (const double value : values) {
    squares += (value - mean) * (value - mean);
    largest = std::max(largest, (value - mean) * (value - mean));
  }
  // An outlier that barely moves the mean does no harm.
  const bool moves_mean = std::sqrt(largest) / static_cast<double>(values.size()) > 0.01 * std::abs(mean);
  return largest > 0.85 * squares && moves_mean;
}

std::vector<double> group_means(const GroupedSeries& series, std::size_t first) {
  std::vector<double> means;
  for (const std::vector<double>& group : series) means.push_back(average(std::span(group).subspan(first)));
  return means;
}

/// As under neutral drift, which leaves the mean as it is: their variance grows over the run, and their steps grow
/// with the lag throughout the stretch that is measured.
bool groups_spread(const GroupedSeries& series, std::size_t first) {
  const std::vector<double> mean = ensemble_mean(series, 0);
  if (mean.size() < 10) return false;
  std::vector<double> variance(mean.size());
  for (const std::vector<double>& group : series) {
    for (std::size_t t = 0; t < mean.size(); ++t) variance[t] += std::pow(group[t] - mean[t], 2);
  }
  const std::vector<double> stages = batch_means(variance, 10);

  const auto squared_step = [&](std::size_t lag) {
    double sum = 0;
    for (const std::vector<double>& group : series) {
      for (std::size_t t = first + lag; t < mean.size(); ++t) sum += std::pow(group[t] - group[t - lag], 2);
    }
    return sum / static_cast<double>(mean.size() - first - lag);
  };
  // For a random walk the two ratios are 6 and 4, and in a stationary state both are 1.
  const std::size_t lag = std::max<std::size_t>((mean.size() - first) / 6, 1);
  if (first + 4 * lag >= mean.size()) return false;
  return stages.back() > 2 * stages[1] && squared_step(4 * lag) > 2 * squared_step(lag);
}

TimeAverage average_of_many_groups(const GroupedSeries& series, std::size_t first) {
  std::vector<double> slopes;
  for (const std::vector<double>& group : series) slopes.push_back(slope_of(std::span(group).subspan(first)).value);
  const std::vector<double> means = group_means(series, first);
  if (mean_of(slopes).differs_from_zero(drift_threshold)) return {Verdict::drifting, mean_of(means)};
  if (has_one_outlier(means)) return {Verdict::one_excursion, mean_of(means)};
  if (groups_spread(series, first)) return {Verdict::spreading, mean_of(means)};
  return {Verdict::stationary, mean_of(means)};
}

TimeAverage average_of_batches(const GroupedSeries& series, std::size_t first) {
  const std::vector<double> values = ensemble_mean(series, first);
  TimeAverage result{.mean = {average(values), 0}};
  if (std::ranges::min(values) < std::ranges::max(values)) {
    const std::vector<double> means = batch_means(values, batches);
    if (slope_of(means).differs_from_zero(drift_threshold)) return {Verdict::drifting, result.mean};
    const double correlation = neighbour_correlation(batch_means(values, fine_batches));
    if (has_one_outlier(means)) return {Verdict::one_excursion, result.mean};
    if (correlation > wandering_correlation) return {Verdict::wandering, result.mean};
    if (correlation > max_correlation) return {Verdict::too_correlated, result.mean};
    // Batches of length B miss a fraction tau/B of the variance, which is close to half that correlation.
    result.mean.error = mean_of(means).error / std::sqrt(1 - std::max(correlation, 0.0) / 2);
  }
  // Replicas that differ in a conserved quantity scatter more than their fluctuations in time explain.
  if (series.size() > 1) {
    const Estimate between = mean_of(group_means(series, first));
    if (between.error > 2.5 * result.mean.error) result.mean.error = widened(between, series.size()).error;
  }
  return result;
}

}  // namespace

std::size_t settling_record(const GroupedSeries& series) {
  POPFIELD_EXPECTS(!series.empty());
  const std::vector<double> values = ensemble_mean(series, 0);
  const std::size_t half = values.size() / 2;
  if (half < 2) return 0;
  const Estimate late = mean_of(std::span(values).subspan(half));
  // Four standard deviations alone are passed too often in a long series with heavy tails.
  const auto [lowest, highest] = std::ranges::minmax(std::span(values).subspan(half));
  const double band = std::max({4 * late.error * std::sqrt(static_cast<double>(values.size() - half)),
                                highest - late.value, late.value - lowest});
  // An excursion after a calm stretch longer than the transient itself is a rare fluctuation, not part of it.
  std::size_t settled = 0;
  for (std::size_t t = 0; t < half && t <= 2 * settled + values.size() / 50; ++t) {
    if (std::abs(values[t] - late.value) > band) settled = t + 1;
  }
  return settled;
}

TimeAverage time_average(const GroupedSeries& series, std::size_t first) {
  POPFIELD_EXPECTS(!series.empty());
  const std::size_t length = series.front().size();
  const bool many = series.size() >= many_groups;
  if (length < first + (many ? 4 : fine_batches)) return {.verdict = Verdict::too_few_records, .mean = {}};
  return many ? average_of_many_groups(series, first) : average_of_batches(series, first);
}

}  // namespace popfield::measure
