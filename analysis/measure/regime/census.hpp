#pragma once

#include <vector>

#include "analysis/measure/recording.hpp"

namespace popfield::measure {

/// A quantity against time, averaged within each of a few groups of replicas: [group][record].
using GroupedSeries = std::vector<std::vector<double>>;

/// What the totals say of one species.
struct SpeciesCensus {
  GroupedSeries totals;  ///< On the even grid of records.
  bool constant = true;  ///< No replica's total ever changed.
};

/// One pass over the totals. Memory does not grow with the replicas.
std::vector<SpeciesCensus> take_census(const Recording& recording);

/// The mean over the groups, from the record `first` on.
std::vector<double> ensemble_mean(const GroupedSeries& series, std::size_t first);

/// A species' totals in each replica by itself, from the record `first` on: [replica][record]. Of as many replicas as
/// a bounded memory holds.
GroupedSeries single_replicas(const Recording& recording, std::size_t species, std::size_t first);

/// The root of the summed power of a species' modes, in the first few replicas. It shows a spatial transient, such
/// as a spreading cloud, that leaves no trace in the totals.
GroupedSeries mode_strength(const Recording& recording, std::size_t species);

}  // namespace popfield::measure
