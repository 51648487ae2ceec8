#pragma once

#include <optional>
#include <vector>

#include "lattice/exact/rates/band.hpp"

// An epoch is a period in which attempts are made at fixed bounds of the rates. Its length affects only speed.
namespace popfield::exact {

/// A factor that names the time, and the rate that it multiplies on a typical site.
struct Load {
  BandOver band;
  double weight = 0;
  /// Whether all sites must make do with its band. If not, each divides the epoch as it needs.
  bool is_shared = true;
};

struct Workload {
  std::vector<Load> loads;
  double steady_rate = 0;   ///< Of all else on that site.
  double wasted_share = 0;  ///< Of all attempts, that may lie between the lower and the upper bounds at no cost.
  double renewal_cost = 0;  ///< Of beginning an epoch, in attempts of that site.
};

/// The epoch after `before`: about the longest that wastes few attempts. It ends exactly on a large jump of a rate, and
/// short of a pole. Its end is infinite if one epoch will do for ever.
Period next_epoch(const Workload& workload, Period before);

struct PoleSearch {
  enum class Outcome { none, found, gave_up };

  Outcome outcome = Outcome::none;
  double time = 0;  ///< At which it ended.
};

/// Looks for the first time at which a factor is infinite or no number, with at most so many bands.
PoleSearch find_pole(const BandOver& band, Period period, int most_bands);

/// The time of a pole so soon after the start of a short period that it counts as reached: the events before it may be
/// without number. Poles after `horizon` do not count.
std::optional<double> pole_at_hand(const BandOver& band, Period short_period, double horizon);

}  // namespace popfield::exact
