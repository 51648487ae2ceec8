#pragma once

#include <span>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// Cuts the snapshots, laid end to end by replica, into blocks whose scatter gives errors.
class SnapshotBlocks {
 public:
  static constexpr Index fewest = 8;
  static constexpr Index most = 32;

  SnapshotBlocks(Index replicas, Index frames);

  Index size() const { return std::ssize(edges_) - 1; }
  Index begin(Index block) const { return edges_[block]; }
  Index end(Index block) const { return edges_[block + 1]; }
  ErrorSource source() const;

  /// Of the mean over all snapshots, from the sum in each block. `frozen` is the error that the mean would have if all
  /// snapshots of a replica were equal: it stands in where the blocks are too few or change too slowly to tell.
  Estimate mean(std::span<const double> sums, double frozen) const;

 private:
  std::vector<Index> edges_;
  Index in_a_row_ = 1;  ///< Blocks that follow each other within a replica.
};

}  // namespace popfield::measure
