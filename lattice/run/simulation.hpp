#pragma once

#include <functional>
#include <optional>
#include <string>

#include "lattice/run/plan.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield::inline run {

struct SimulationOptions {
  std::optional<int> ranks_per_replica;
  std::optional<Index> halo;       ///< Of the exact method, in sites.
  std::optional<double> walltime;  ///< Seconds before which to stop with a checkpoint.
  /// Asked a few times a second. If it says so on any rank, the run stops with a checkpoint.
  std::function<bool()> stop_requested;
  /// Called on every rank, a few times a second, with the fraction of the run that is done.
  std::function<void(double)> on_progress;
};

struct SimulationResult {
  bool finished = false;  ///< If not, it stopped early, and `resume` goes on from its checkpoint.
  double fraction = 0;    ///< Of the run that is done.
  std::vector<std::string> warnings;
};

/// Collective. Simulates every replica of a plan into a new run file. Throws InputError if its model has no seed.
/// If a population explodes, keeps what was recorded until then and throws RunError.
/// Hold a RunLock meanwhile if another job might write the same path.
SimulationResult simulate(const RunPlan& plan, const std::string& path, const Communicator& world,
                          const SimulationOptions& options = {});

/// What it takes to go on with a run file.
struct Resumption {
  RunPlan plan;
  RunProgress progress;
  std::vector<std::string> warnings;  ///< Of the run so far.

  bool finished() const { return progress.unfinished(plan.end) == nullptr; }
};

/// Reads a run file's checkpoint. `time` extends the run; `from_start` ignores the checkpoint. Throws InputError.
Resumption plan_resumption(const std::string& path, std::optional<double> time = {}, bool from_start = false);

/// Collective. As `simulate`, from a checkpoint, on any number of ranks.
SimulationResult resume(const Resumption& resumption, const std::string& path, const Communicator& world,
                        const SimulationOptions& options = {});

}  // namespace popfield::inline run
