#pragma once

#include <utility>
#include <vector>

#include "lattice/store/progress.hpp"

namespace popfield::inline store {

/// How many of its samples each replica has added to the sums of the slow modes. Replicas that have no stored state
/// are repeated from their start, and must not add those samples again.
class SampleLedger {
 public:
  /// The replicas from the end of the entry before, or from 0, up to `end`.
  struct Entry {
    Index end = 0;
    Index samples = 0;
  };

  SampleLedger() = default;
  explicit SampleLedger(std::vector<Entry> entries) : entries_(std::move(entries)) {}

  /// Replicas beyond the last entry have added nothing.
  const std::vector<Entry>& entries() const { return entries_; }

  Index samples_of(Index replica) const;

  /// Notes that some replicas have added at least so many.
  void raise(Span replicas, Index samples);

 private:
  std::vector<Entry> entries_;
};

}  // namespace popfield::inline store
