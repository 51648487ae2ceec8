#include "analysis/measure/regime/levels.hpp"

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <limits>
#include <span>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/statistics/batches.hpp"

namespace popfield::measure {
namespace {

constexpr double deepest_mere_dip = 0.75;

/// Smoothed by at least the width of Poisson's noise, which hides the gaps between small whole numbers.
struct RootDensity {
  double lowest = 0;
  double step = 0;
  std::vector<double> height;

  double value_at(std::size_t bin) const { return lowest + step * static_cast<double>(bin); }
};

RootDensity root_density(const GroupedSeries& replicas) {
  constexpr std::size_t bins = 241;
  double lowest = std::numeric_limits<double>::infinity();
  double highest = -lowest;
  for (const std::vector<double>& values : replicas) {
    lowest = std::min(lowest, std::ranges::min(values));
    highest = std::max(highest, std::ranges::max(values));
  }
  RootDensity density{lowest, std::max(highest - lowest, 1.0) / (bins - 1), std::vector<double>(bins)};
  std::vector<double> counts(bins);
  for (const std::vector<double>& values : replicas) {
    for (const double value : values) ++counts[std::lround((value - lowest) / density.step)];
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

/// The roots of some thousand totals, less their mean.
std::vector<double> sampled_roots(const Recording& recording, std::size_t species, std::size_t first) {
  const GroupedSeries replicas = single_replicas(recording, species, first);
  const std::size_t records = replicas.front().size();
  const std::size_t length = replicas.size() * records;
  std::vector<double> roots;
  for (std::size_t i = 0; i < length; i += 1 + length / 5000)
    roots.push_back(std::sqrt(replicas[i / records][i % records]));
  const double mean = average(roots);
  for (double& root : roots) root -= mean;
  return roots;
}

/// By power iteration, from the species that varies most.
Coordinate widest_direction(const Recording& recording, const std::vector<std::size_t>& species, std::size_t first) {
  Eigen::MatrixXd samples;
  for (std::size_t i = 0; i < species.size(); ++i) {
    const std::vector<double> roots = sampled_roots(recording, species[i], first);
    if (i == 0) samples.resize(std::ssize(roots), std::ssize(species));
    std::ranges::copy(roots, samples.col(static_cast<Eigen::Index>(i)).data());
  }
  Eigen::Index largest = 0;
  samples.colwise().squaredNorm().maxCoeff(&largest);
  Eigen::VectorXd direction = Eigen::VectorXd::Unit(samples.cols(), largest);
  for (int pass = 0; pass < 20; ++pass) {
    const Eigen::VectorXd projections = samples.lazyProduct(direction);
    direction = samples.transpose().lazyProduct(projections).normalized();
  }
  direction.cwiseAbs().maxCoeff(&largest);
  if (direction[largest] < 0) direction = -direction;
  Coordinate coordinate{std::vector<double>(recording.model.species.size())};
  for (std::size_t i = 0; i < species.size(); ++i)
    coordinate.weights[species[i]] = direction[static_cast<Eigen::Index>(i)];
  return coordinate;
}

}  // namespace

std::size_t Coordinate::main_species() const { return std::ranges::max_element(weights) - weights.begin(); }

GroupedSeries Coordinate::in(const Recording& recording, std::size_t first) const {
  GroupedSeries sums;
  for (std::size_t a = 0; a < weights.size(); ++a) {
    if (weights[a] == 0 && a != main_species()) continue;
    const GroupedSeries totals = single_replicas(recording, a, first);
    sums.resize(totals.size(), std::vector<double>(totals.front().size()));
    for (std::size_t r = 0; r < totals.size(); ++r) {
      for (std::size_t t = 0; t < totals[r].size(); ++t) sums[r][t] += weights[a] * std::sqrt(totals[r][t]);
    }
  }
  return sums;
}

std::vector<Coordinate> candidate_coordinates(const Recording& recording, std::size_t first) {
  std::vector<std::size_t> species;
  std::vector<Coordinate> coordinates;
  for (std::size_t a = 0; a < recording.model.species.size(); ++a) {
    if (!is_made(a, recording.model) || only_accumulates(a, recording.model)) continue;
    species.push_back(a);
    coordinates.push_back({std::vector<double>(recording.model.species.size())});
    coordinates.back().weights[a] = 1;
  }
  if (species.size() > 1) coordinates.push_back(widest_direction(recording, species, first));
  return coordinates;
}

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
    levels.values.push_back(density.value_at(peaks[i]));
    if (i > 0) levels.valley = std::max(levels.valley, valley_between(height, peaks[i - 1], peaks[i]));
  }
  return levels;
}

}  // namespace popfield::measure
