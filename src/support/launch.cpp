#include "src/support/launch.hpp"

#include <fmt/format.h>

#include <cstdlib>

namespace popfield::cli {
namespace {

long number_in_environment(const char* name) {
  const char* text = std::getenv(name);
  return text != nullptr ? std::strtol(text, nullptr, 10) : 0;
}

}  // namespace

std::optional<std::string> broken_launch(int world_size) {
  // Under mpirun the step's tasks are its daemons, and in an interactive shell they are other shells.
  for (const char* other_launcher : {"OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "SLURM_PTY_PORT"}) {
    if (std::getenv(other_launcher) != nullptr) return std::nullopt;
  }
  const long tasks = number_in_environment("SLURM_STEP_NUM_TASKS");
  if (tasks <= world_size) return std::nullopt;
  return fmt::format(
      "srun started {} tasks, but MPI joined only {}; pass srun the --mpi=TYPE that this MPI was built for ('srun "
      "--mpi=list' has the choices), or use mpirun. If each task is meant to run alone, unset SLURM_STEP_NUM_TASKS",
      tasks, world_size);
}

bool is_first_task() { return number_in_environment("SLURM_PROCID") == 0; }

}  // namespace popfield::cli
