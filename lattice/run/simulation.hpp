#pragma once

#include <functional>
#include <optional>
#include <string>

#include "lattice/run/plan.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield {

struct SimulationOptions {
  std::optional<int> ranks_per_replica;
  std::optional<Index> halo;  ///< Of the exact method, in sites.
  /// Called on every rank, a few times a second, with the fraction of the run that is done.
  std::function<void(double)> on_progress;
};

/// Collective. Simulates every replica of a plan, whose model has a seed, into a new run file.
/// If a population explodes, keeps what was recorded until then and throws RunError.
RunOutcome simulate(const RunPlan& plan, const std::string& path, const Communicator& world,
                    const SimulationOptions& options = {});

}  // namespace popfield
