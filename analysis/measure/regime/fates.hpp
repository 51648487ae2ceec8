#pragma once

#include <cstddef>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// In how many replicas a species is gone at the end, and cannot be made again.
struct SpeciesFate {
  Index gone = 0;
  Index never_there = 0;       ///< Of those.
  std::size_t gone_since = 0;  ///< The record by which all of those had lost it.
};

/// What became of the species and the replicas. A replica survives while it can hold every species that any replica
/// can hold at the end, and has not met `run.stop`.
struct Fates {
  std::vector<SpeciesFate> species;
  std::vector<std::size_t> records_alive;  ///< By replica.
  std::vector<Index> survivors;
  std::size_t last_change = 0;  ///< No total of any replica changes after this record.

  Index replicas() const { return std::ssize(records_alive); }
  bool all_survive() const { return std::ssize(survivors) == replicas(); }
  bool is_gone_everywhere(std::size_t a) const { return species[a].gone == replicas(); }
  bool is_gone_in_some(std::size_t a) const { return species[a].gone > 0 && !is_gone_everywhere(a); }
  Index alive_at(std::size_t record) const;
  Estimate surviving_share() const;
};

/// The recording must have a record.
Fates read_fates(const Recording& recording);

}  // namespace popfield::measure
