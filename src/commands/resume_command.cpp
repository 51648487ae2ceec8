#include "lattice/store/disk/files.hpp"
#include "src/commands/commands.hpp"
#include "src/support/job.hpp"

namespace popfield::cli {

void resume_command(const ResumeArguments& arguments, const Communicator& world) {
  Job job(arguments.job, world);
  // Looked at before locking, so that a finished run in a folder that cannot be written is no error.
  const bool finished = plan_resumption(arguments.path, arguments.time, arguments.from_start, world).finished();
  std::optional<RunLock> lock;
  if (world.any(!finished)) lock.emplace(arguments.path, world);
  job.resume(arguments.path, arguments.time, arguments.from_start);
}

}  // namespace popfield::cli
