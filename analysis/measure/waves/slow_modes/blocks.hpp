#pragma once

#include <vector>

#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::measure {

/// The sums of the stationary stretch, in blocks that are nearly independent.
class SlowModeBlocks {
 public:
  /// Takes the cells that hold nothing from before `from`, and joins neighbours until each block lasts `duration`.
  SlowModeBlocks(const SlowModeSums& sums, double from, double duration);

  std::size_t size() const { return blocks_.size(); }
  const LagSums& total() const { return total_; }
  LagSums without(std::size_t block) const;

 private:
  std::vector<LagSums> blocks_;
  LagSums total_;
};

/// The mean of a product over a shell's modes and over time.
double mean_product(const SlowModeSums& layout, const LagSums& sums, std::size_t shell, std::size_t lag, Product kind,
                    std::size_t a, std::size_t b);

}  // namespace popfield::measure
