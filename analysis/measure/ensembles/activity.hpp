#pragma once

#include <cstdint>
#include <vector>

#include "analysis/measure/recording.hpp"

namespace popfield::measure {

/// Counts, at each record, the replicas in which some reaction can still fire. Hops do not count.
class ActivityCounter {
 public:
  ActivityCounter(const Model& model, std::size_t records);

  void add(const ReplicaTotals& totals);

  /// False if some state hung on what totals do not show, such as whether two reactants are neighbours.
  bool decided() const { return decided_; }
  const std::vector<Index>& active() const { return active_; }

 private:
  struct Need {
    std::size_t species = 0;
    std::uint64_t count = 0;
  };
  using Needs = std::vector<Need>;

  static bool any_met(const std::vector<Needs>& reactions, const ReplicaTotals& totals, std::size_t record);

  std::vector<Needs> certain_;   ///< Reactions that can fire whenever the lattice holds their reactants.
  std::vector<Needs> possible_;  ///< The others.
  std::vector<Index> active_;
  bool decided_;
};

}  // namespace popfield::measure
