#include "analysis/measure/regime/trend.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/statistics/batches.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {
namespace {

constexpr double errors_for_trend = 5;

/// It leaves, within the last tenth of the run, the range that it had kept since the second tenth.
bool breaks_out(std::span<const double> mean) {
  if (mean.size() < 40) return false;
  const std::size_t tenth = mean.size() / 10;
  const auto [lowest, highest] = std::ranges::minmax(mean.subspan(tenth, mean.size() - 2 * tenth));
  const auto [late_lowest, late_highest] = std::ranges::minmax(mean.last(tenth));
  const double range = highest - lowest;
  if (mean.back() > highest + 3 * range) return mean.back() > 0.9 * late_highest;
  return mean.back() < lowest - 3 * range && mean.back() < late_lowest + range;
}

/// The steps of the second half go the same way. Those of a random walk do not.
bool steps_agree(std::span<const double> mean) {
  const std::span<const double> late = mean.subspan(mean.size() / 2);
  if (late.size() < 5) return false;
  const std::vector<double> stages = batch_means(late, std::min<std::size_t>(12, late.size()));
  std::vector<double> steps;
  for (std::size_t i = 1; i < stages.size(); ++i) steps.push_back(std::log((1 + stages[i]) / (1 + stages[i - 1])));
  return widened(mean_of(steps), steps.size()).differs_from_zero(errors_for_trend);
}

/// The replicas change alike from the third quarter of the run to the last.
bool groups_agree(const GroupedSeries& series) {
  if (series.size() < few_samples) return false;
  const std::size_t quarter = std::max<std::size_t>(series.front().size() / 4, 1);
  std::vector<double> changes;
  for (const std::vector<double>& group : series) {
    const std::span<const double> late = std::span(group).last(2 * quarter);
    changes.push_back(average(late.last(quarter)) - average(late.first(quarter)));
  }
  return mean_of(changes).differs_from_zero(errors_for_trend);
}

/// Each doubling of time moves it on, as under a power law, and the last two by so many times its scatter.
bool doublings_agree(std::span<const double> mean, double scatters) {
  constexpr int doublings = 5;
  if (mean.size() < (2 << doublings)) return false;
  std::vector<double> levels;  // From late to early.
  for (std::size_t end = mean.size(); std::ssize(levels) < doublings; end /= 2) {
    levels.push_back(average(mean.subspan(end / 2, end - end / 2)));
  }
  const bool is_monotonic = std::ranges::is_sorted(levels) || std::ranges::is_sorted(levels, std::greater());
  const bool goes_on = std::abs(levels[0] - levels[1]) > std::abs(levels[1] - levels[2]) / 4;
  const std::span<const double> late = mean.last(mean.size() / 4);
  const double scatter = mean_of(late).error * std::sqrt(static_cast<double>(late.size()));
  // The steps of a random walk grow with each doubling, so that one goes the same way five times more easily.
  if (std::abs(levels[0] - levels[2]) > 1.2 * std::abs(levels[2] - levels[4])) scatters *= 3;
  return is_monotonic && goes_on && std::abs(levels[0] - levels[2]) > scatters * scatter;
}

}  // namespace

bool keeps_relaxing(const GroupedSeries& series) { return doublings_agree(ensemble_mean(series, 0), 1.5); }

std::optional<Trend> late_trend(const GroupedSeries& series) {
  const std::vector<double> mean = ensemble_mean(series, 0);
  if (mean.size() < 2) return std::nullopt;
  const std::size_t last = mean.size() - 1;
  std::size_t from = last / 2;
  if (!steps_agree(mean) && !groups_agree(series)) {
    if (breaks_out(mean)) {
      from = mean.size() - mean.size() / 10;
    } else if (doublings_agree(mean, 3)) {
      from = last / 8;
    } else {
      return std::nullopt;
    }
  }
  if (mean[from] == mean[last]) return std::nullopt;
  return Trend{from, last, mean[from], mean[last]};
}

}  // namespace popfield::measure
