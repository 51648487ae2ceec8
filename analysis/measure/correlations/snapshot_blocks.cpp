#include "analysis/measure/correlations/snapshot_blocks.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

SnapshotBlocks::SnapshotBlocks(Index replicas, Index frames) {
  POPFIELD_EXPECTS(replicas > 0 && frames > 0);
  if (replicas >= fewest) {
    const Index blocks = std::min(replicas, most);
    for (Index block = 0; block <= blocks; ++block) edges_.push_back(block * replicas / blocks * frames);
    return;
  }
  in_a_row_ = std::min(frames, most / replicas);
  for (Index block = 0; block <= replicas * in_a_row_; ++block) edges_.push_back(block * frames / in_a_row_);
}

ErrorSource SnapshotBlocks::source() const {
  if (size() < fewest) return ErrorSource::mode_count;
  return in_a_row_ == 1 ? ErrorSource::replicas : ErrorSource::time_blocks;
}

Estimate SnapshotBlocks::mean(std::span<const double> sums, double frozen) const {
  POPFIELD_EXPECTS(std::ssize(sums) == size());
  const auto n = static_cast<double>(size());
  const auto snapshots = static_cast<double>(edges_.back());
  const double value = std::accumulate(sums.begin(), sums.end(), 0.0) / snapshots;
  if (source() == ErrorSource::mode_count) return {value, frozen};

  double variance = 0;
  double neighbours = 0;
  double previous = 0;
  for (Index block = 0; block < size(); ++block) {
    const double deviation = (sums[block] - value * static_cast<double>(end(block) - begin(block))) * n / snapshots;
    variance += deviation * deviation / n;
    if (block % in_a_row_ > 0) neighbours += deviation * previous;
    previous = deviation;
  }
  if (in_a_row_ == 1) return {value, std::sqrt(variance / (n - 1))};
  if (variance <= 1e-24 * value * value) return {value, frozen};

  // Blocks k apart are taken to have the correlation rho^k. The estimate of rho is low by (1 + 3 rho)/n.
  const auto row = static_cast<double>(in_a_row_);
  const double raw = neighbours / (variance * n * (1 - 1 / row));
  const double rho = raw + (1 + 3 * raw) / n;
  const double used = std::clamp(rho, 0.0, 1 - 1 / n);
  double share = 1 / n;  // The variance of the mean over that of one block.
  for (Index k = 1; k < in_a_row_; ++k) share += 2 * (1 - static_cast<double>(k) / row) * std::pow(used, k) / n;
  const double error = std::sqrt(variance * share / (1 - share));
  constexpr double too_slow = 0.8;
  return {value, rho > too_slow ? std::max(error, frozen) : error};
}

}  // namespace popfield::measure
