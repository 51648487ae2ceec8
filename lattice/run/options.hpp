#pragma once

#include <functional>
#include <optional>

#include "lattice/model/base/box.hpp"
#include "lattice/run/mode_correlator.hpp"

namespace popfield::inline run {

struct SimulationOptions {
  std::optional<int> ranks_per_replica;
  std::optional<Index> halo;       ///< Of the exact method, in sites.
  std::optional<double> walltime;  ///< Seconds before which to stop with a checkpoint.
  /// Asked a few times a second. If it says so on any rank, the run stops with a checkpoint.
  std::function<bool()> stop_requested;
  /// Called on every rank, a few times a second, with the fraction of the run that is done.
  std::function<void(double)> on_progress;
  /// As `measure::correlation_for` gives it. With none, the slow modes are not correlated.
  std::optional<ModeCorrelation> correlation{};
  /// Called on every rank once the run has its memory and its file, before anything is simulated.
  std::function<void()> on_start{};
};

}  // namespace popfield::inline run
