#pragma once

#include <optional>
#include <string>

namespace popfield::cli {

/// With the wrong process manager interface, srun starts N jobs of one rank each, and none knows of the others. Returns
/// the message for that, with its remedy.
std::optional<std::string> broken_launch(int world_size);

/// Whether this process is the first task of its SLURM step, or is not under SLURM.
bool is_first_task();

}  // namespace popfield::cli
