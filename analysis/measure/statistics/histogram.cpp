#include "analysis/measure/statistics/histogram.hpp"

namespace popfield::measure {

void Histogram::add(std::uint64_t value) {
  ++bins_[value >> doublings_];
  while (bins_.rbegin()->first - bins_.begin()->first >= max_bins) {
    std::map<std::uint64_t, std::uint64_t> merged;
    for (const auto& [bin, count] : bins_) merged[bin / 2] += count;
    bins_ = std::move(merged);
    ++doublings_;
  }
}

std::vector<std::uint64_t> Histogram::counts() const {
  if (bins_.empty()) return {};
  const std::uint64_t first = bins_.begin()->first;
  std::vector<std::uint64_t> counts(bins_.rbegin()->first - first + 1);
  for (const auto& [bin, count] : bins_) counts[bin - first] = count;
  return counts;
}

}  // namespace popfield::measure
