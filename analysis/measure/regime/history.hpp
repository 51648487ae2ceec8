#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/fates.hpp"
#include "analysis/measure/regime/stationarity.hpp"

namespace popfield::measure {

/// What the totals and the recorded modes say of how a run went. The regime is decided from it.
struct History {
  Fates fates;
  /// The replicas that are averaged: the survivors, or all if there is none, or if the model is meant to die out.
  Recording kept;
  std::vector<SpeciesCensus> census;    ///< Of those, by species.
  std::vector<TimeAverage> averages;    ///< Of their totals, after the transient.
  std::vector<GroupedSeries> strength;  ///< Of their modes, by species; empty if none was recorded.

  std::size_t settled = 0;          ///< The transient is plain until this record.
  std::size_t automatic_first = 0;  ///< And negligible from this one on.
  std::size_t first = 0;            ///< The first record that is measured.
  bool first_is_given = false;
  bool settles_late = false;  ///< Never if the user chose `first`.

  double time_of(std::size_t record) const { return kept.times[record]; }
  bool keeps_survivors_only() const { return kept.replicas < fates.replicas(); }
};

/// `from` is the end of the transient; by default it is found in the data. Empty for a run with fewer than two
/// records. Throws InputError for a time outside the run.
std::optional<History> read_history(const Recording& recording, std::optional<double> from);

}  // namespace popfield::measure
