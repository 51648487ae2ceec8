#pragma once

#include <string>
#include <vector>

#include "lattice/model/base/box.hpp"

namespace popfield::inline store {

struct Span {
  Index first = 0;
  Index size = 0;

  Index end() const { return first + size; }
  bool operator==(const Span&) const = default;
};

/// Consecutive replicas that have come equally far.
struct Cohort {
  Span replicas;
  double time = -1;  ///< They are recorded up to here; negative if they have not begun.
  /// The replicas whose states at that time are stored together, these among them. If none are, going on means
  /// starting again, which gives the same numbers.
  Span stored;
};

/// How far every replica of a run has come.
class RunProgress {
 public:
  explicit RunProgress(std::vector<Cohort> cohorts) : cohorts_(std::move(cohorts)) {}

  /// In order, with no gaps.
  const std::vector<Cohort>& cohorts() const { return cohorts_; }

  /// The first that has not reached `end`, or null.
  const Cohort* unfinished(double end) const;

  /// Replaces what was known of some replicas.
  void update(const Cohort& cohort);

  /// What a reader is shown: the replicas from 0 that are whole, and up to which time.
  Cohort whole(double end) const;

  /// In replicas, counting parts of them.
  double amount(double end) const;

 private:
  std::vector<Cohort> cohorts_;
};

}  // namespace popfield::inline store
