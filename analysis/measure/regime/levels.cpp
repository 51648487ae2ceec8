#include "analysis/measure/regime/levels.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

namespace popfield::measure {
namespace {

constexpr double deepest_mere_dip = 0.5;

/// Of the root of the total, in which Poisson's noise has the width 1/2 at any count. Smoothing by that much hides the
/// gaps between small whole numbers.
struct RootDensity {
  double lowest = 0;
  double step = 0;
  std::vector<double> height;

  double total_at(std::size_t bin) const { return std::pow(lowest + step * static_cast<double>(bin), 2); }
};

RootDensity root_density(const GroupedSeries& replicas) {
  constexpr std::size_t bins = 241;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = 0;
  for (const std::vector<double>& totals : replicas) {
    lowest = std::min(lowest, std::sqrt(std::ranges::min(totals)));
    highest = std::max(highest, std::sqrt(std::ranges::max(totals)));
  }
  RootDensity density{lowest, std::max(highest - lowest, 1.0) / (bins - 1), std::vector<double>(bins)};
  std::vector<double> counts(bins);
  for (const std::vector<double>& totals : replicas) {
    for (const double total : totals) ++counts[std::lround((std::sqrt(total) - lowest) / density.step)];
  }
  const double width = std::max(0.5 / density.step, 5.0);
  for (std::size_t i = 0; i < bins; ++i) {
    for (std::size_t j = 0; j < bins; ++j) {
      const double distance = (static_cast<double>(i) - static_cast<double>(j)) / width;
      density.height[i] += counts[j] * std::exp(-distance * distance / 2);
    }
  }
  return density;
}

double valley_between(const std::vector<double>& height, std::size_t left, std::size_t right) {
  return std::ranges::min(std::span(height).subspan(left, right - left)) / std::min(height[left], height[right]);
}

}  // namespace

Levels find_levels(const GroupedSeries& replicas) {
  const RootDensity density = root_density(replicas);
  const std::vector<double>& height = density.height;
  std::vector<std::size_t> peaks;
  for (std::size_t bin = 0; bin < height.size(); ++bin) {
    const bool is_top =
        (bin == 0 || height[bin] > height[bin - 1]) && (bin + 1 == height.size() || height[bin] >= height[bin + 1]);
    if (!is_top) continue;
    // Of two peaks with a mere dip between them, the higher stands for both.
    bool is_own_peak = true;
    while (is_own_peak && !peaks.empty() && valley_between(height, peaks.back(), bin) > deepest_mere_dip) {
      is_own_peak = height[bin] > height[peaks.back()];
      if (is_own_peak) peaks.pop_back();
    }
    if (is_own_peak) peaks.push_back(bin);
  }
  Levels levels;
  if (peaks.size() > 1) levels.valley = 0;
  for (std::size_t i = 0; i < peaks.size(); ++i) {
    levels.totals.push_back(density.total_at(peaks[i]));
    if (i > 0) levels.valley = std::max(levels.valley, valley_between(height, peaks[i - 1], peaks[i]));
  }
  return levels;
}

}  // namespace popfield::measure
