#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// The ratio of two sums, with an error from how independent blocks of the data scatter about it.
class BlockedRatio {
 public:
  static constexpr std::size_t default_blocks = 32;

  /// The data lie at positions from 0 to below `length`, and neighbours share a block.
  explicit BlockedRatio(std::size_t length, std::size_t blocks = default_blocks);

  void add(std::size_t position, double numerator, double denominator = 1);

  /// Empty unless two blocks hold data.
  std::optional<Estimate> estimate() const;

 private:
  std::size_t length_;
  std::vector<double> numerators_;
  std::vector<double> denominators_;
};

}  // namespace popfield::measure
