#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/run/plan.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::inline run {

/// What it takes to go on with a run file.
struct Resumption {
  RunPlan plan;
  RunProgress progress;
  std::vector<std::string> warnings;  ///< Of the run so far.
  std::optional<SlowModePlan> slow_modes{};
  SampleLedger ledger{};        ///< If it is empty, the sums of the slow modes start from 0.
  bool awaits_joining = false;  ///< If so, its file is not complete even when all is simulated.

  bool finished() const { return progress.unfinished(plan.end) == nullptr && !awaits_joining; }
};

/// Reads a run file's checkpoint. `time` extends the run; `from_start` ignores the checkpoint. Throws InputError.
Resumption plan_resumption(const std::string& path, std::optional<double> time = {}, bool from_start = false);

/// Collective. The same, but that each rank reads only a share of the run's arrays.
Resumption plan_resumption(const std::string& path, std::optional<double> time, bool from_start,
                           const Communicator& world);

}  // namespace popfield::inline run
