#pragma once

#include <string>
#include <vector>

#include "lattice/run/options.hpp"
#include "lattice/run/plan.hpp"
#include "lattice/run/resumption.hpp"
#include "lattice/store/run_writer.hpp"

namespace popfield::inline run {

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

/// Collective. As `simulate`, from a checkpoint, on any number of ranks.
SimulationResult resume(const Resumption& resumption, const std::string& path, const Communicator& world,
                        const SimulationOptions& options = {});

}  // namespace popfield::inline run
