#pragma once

#include <cmath>
#include <cstdint>
#include <span>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

/// The running mean and variance of several counts, by Welford's update. Counts are measured from the first sample
/// in whole numbers, so a small variance survives beside any mean.
class CountMoments {
 public:
  explicit CountMoments(std::size_t size) : origin_(size), mean_(size), squares_(size) {}

  /// The sample is `scale` times the counts.
  void add(std::span<const std::uint64_t> counts, double scale = 1) {
    POPFIELD_EXPECTS(counts.size() == mean_.size());
    if (samples_ == 0) origin_.assign(counts.begin(), counts.end());
    ++samples_;
    const double weight = 1 / samples_;
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const double deviation = static_cast<double>(static_cast<std::int64_t>(counts[i] - origin_[i])) +
                               (scale - 1) * static_cast<double>(counts[i]) - mean_[i];
      mean_[i] += deviation * weight;
      squares_[i] += deviation * deviation * (1 - weight);
    }
  }

  double mean(std::size_t i) const { return static_cast<double>(origin_[i]) + mean_[i]; }

  /// Unbiased; 0 for a single sample.
  double variance(std::size_t i) const { return samples_ > 1 ? squares_[i] / (samples_ - 1) : 0; }

  Estimate estimate(std::size_t i) const { return {mean(i), std::sqrt(variance(i) / samples_)}; }

 private:
  double samples_ = 0;
  std::vector<std::uint64_t> origin_;
  std::vector<double> mean_;
  std::vector<double> squares_;
};

}  // namespace popfield::measure
