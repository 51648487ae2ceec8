#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/run/plan.hpp"
#include "lattice/store/progress.hpp"

namespace popfield::inline run {

/// What it takes to go on with a run file.
struct Resumption {
  RunPlan plan;
  RunProgress progress;
  std::vector<std::string> warnings;  ///< Of the run so far.

  bool finished() const { return progress.unfinished(plan.end) == nullptr; }
};

/// Reads a run file's checkpoint. `time` extends the run; `from_start` ignores the checkpoint. Throws InputError.
Resumption plan_resumption(const std::string& path, std::optional<double> time = {}, bool from_start = false);

}  // namespace popfield::inline run
