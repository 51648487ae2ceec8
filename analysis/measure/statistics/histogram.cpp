#include "analysis/measure/statistics/histogram.hpp"

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

Bins Bins::merged_to(std::size_t most) const {
  POPFIELD_EXPECTS(most > 0 && !count.empty());
  const std::size_t joined = (count.size() + most - 1) / most;
  Bins merged{width * joined, {}, {}};
  for (std::size_t bin = 0; bin < count.size(); ++bin) {
    if (bin % joined == 0) {
      merged.lowest.push_back(lowest[bin]);
      merged.count.push_back(0);
    }
    merged.count.back() += count[bin];
  }
  return merged;
}

void Histogram::add(std::uint64_t value) {
  ++bins_[value >> doublings_];
  while (bins_.rbegin()->first - bins_.begin()->first >= max_bins) {
    std::map<std::uint64_t, std::uint64_t> merged;
    for (const auto& [bin, count] : bins_) merged[bin / 2] += count;
    bins_ = std::move(merged);
    ++doublings_;
  }
}

Bins Histogram::bins() const {
  Bins result{std::uint64_t{1} << doublings_, {}, {}};
  if (bins_.empty()) return result;
  const std::uint64_t first = bins_.begin()->first;
  result.count.resize(bins_.rbegin()->first - first + 1);
  for (const auto& [bin, count] : bins_) result.count[bin - first] = count;
  for (std::size_t bin = 0; bin < result.count.size(); ++bin) result.lowest.push_back((first + bin) << doublings_);
  return result;
}

}  // namespace popfield::measure
