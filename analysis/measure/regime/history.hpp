#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/regime/census.hpp"
#include "analysis/measure/regime/fates.hpp"
#include "analysis/measure/regime/stationarity.hpp"
#include "analysis/measure/setting/run_drive.hpp"

namespace popfield::measure {

/// What an average by phase needs.
inline constexpr double fewest_driven_periods = 8;
inline constexpr std::size_t fewest_driven_phases = 3;

/// What the totals and the recorded modes say of how a run went. The regime is decided from it.
struct History {
  RunDrive drive;
  /// The run from the time on at which its rules stay or repeat, or else all of it. Records are counted in this.
  Recording judged;
  Fates fates;
  /// The replicas that are averaged: the survivors, or all if there is none, or if the model is meant to die out.
  Recording kept;
  /// Of those, by species. If `is_folded`, the part that repeats with the drive is taken out, but for its mean.
  std::vector<SpeciesCensus> census;
  std::vector<TimeAverage> averages;    ///< Of their totals, after the transient.
  std::vector<GroupedSeries> strength;  ///< Of their modes, by species; empty if none was recorded.

  std::size_t settled = 0;          ///< The transient is plain until this record.
  std::size_t automatic_first = 0;  ///< And negligible from this one on.
  std::size_t first = 0;            ///< The first record that is measured.
  bool first_is_given = false;
  bool settles_late = false;  ///< Never if the user chose `first`.
  bool is_folded = false;     ///< The drive is periodic, and the records cover enough periods and phases.

  double time_of(std::size_t record) const { return kept.times[record]; }
  bool keeps_survivors_only() const { return kept.replicas < fates.replicas(); }
};

/// `from` is the end of the transient; by default it is found in the data. Empty for a run with fewer than two
/// records. Throws InputError for a time outside the run.
std::optional<History> read_history(const Recording& recording, std::optional<double> from);

}  // namespace popfield::measure
