#pragma once

#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/statistics/estimate.hpp"
#include "lattice/model/base/box.hpp"

namespace popfield::measure {

/// One species' front in one replica, against time. A position of 0 means that none was found.
struct FrontTrack {
  std::vector<double> position;
  std::vector<double> width;
};

struct FrontMotion {
  /// Means over the replicas that show a front, at the times when any does. Errors need two replicas.
  std::vector<double> time, position, position_error, width;
  bool ran_out_of_room = false;  ///< The curves end because a front neared a wall or itself.
  std::optional<Estimate> speed;
  double from = 0;  ///< The window of the speed.
  double to = 0;
  Index replicas = 0;       ///< That keep their front through it.
  std::size_t samples = 0;  ///< Replicas, or parts of their windows, whose scatter gives the error.
  /// The speed less that over the half as long window before.
  std::optional<Estimate> drift;
  bool error_includes_drift = false;
  std::optional<std::string> refusal;  ///< Why there is no speed.
};

/// `reach` is where a front meets a wall or itself. `from` replaces the automatic start of the window.
FrontMotion measure_front_motion(const std::vector<double>& times, Index replicas,
                                 const std::function<FrontTrack(Index)>& track_of, double reach,
                                 std::optional<double> from);

}  // namespace popfield::measure
