#pragma once

#include <functional>
#include <stdexcept>
#include <string>

#include "lattice/domain/communicator.hpp"
#include "lattice/run/simulation.hpp"
#include "lattice/run/stopping.hpp"
#include "src/support/shared_arguments.hpp"

namespace popfield::cli {

/// Thrown on every rank once the checkpoint is written: exit status 75.
class StoppedEarly : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Simulates runs for a command: with signals, the wall-clock limit, progress and messages. Everything is collective,
/// and the caller holds the run's RunLock. A run that stops early throws StoppedEarly.
class Job {
 public:
  /// The wall-clock limit counts from here.
  Job(const JobArguments& arguments, const Communicator& world);

  /// Draws a seed if the model has none.
  void start(Model model, const std::string& path);

  /// Does nothing to a finished run.
  void resume(const std::string& path, std::optional<double> time = {}, bool from_start = false);

 private:
  void carry_out(const RunPlan& plan, const std::string& path,
                 const std::function<SimulationResult(const SimulationOptions&)>& simulation);

  JobArguments arguments_;
  Communicator world_;
  std::optional<double> walltime_;
  Stopwatch clock_;
};

}  // namespace popfield::cli
