#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/measure/statistics/estimate.hpp"

namespace popfield::measure {

/// With fewer departures from a state than these, its rate and the shares are rough.
inline constexpr std::size_t enough_switches = 10;

struct MetastableState {
  std::vector<std::optional<Estimate>> density;  ///< By species.
  double time = 0;                               ///< Spent in it, by all replicas.
  std::size_t departures = 0;
  std::size_t arrivals = 0;
  std::optional<Estimate> share;  ///< Of the time.
  std::optional<Estimate> rate;   ///< Of leaving it.
};

/// Totals that stay about one level for long, and then jump to another.
struct Switching {
  std::size_t marker = 0;  ///< The species that tells the states apart best. They rise in it.
  double from = 0;
  /// About how long the totals take to reach a state. A stay that is shorter goes unseen. 0 if it is under a record.
  double transit_time = 0;
  std::vector<MetastableState> states;
  /// By species, over all states. Only if the run goes back and forth often enough.
  std::vector<std::optional<Estimate>> mean_density;

  std::size_t switches() const;

  /// Whether each state is entered about as often as it is left, so that the shares have forgotten the start.
  bool is_balanced() const;
};

/// From the record `first` on. Empty if the run has only one state.
std::optional<Switching> find_switching(const Recording& recording, std::size_t first);

}  // namespace popfield::measure
