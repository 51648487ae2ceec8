#include "analysis/report/open_run.hpp"

#include <fmt/format.h>

#include "lattice/model/error.hpp"
#include "lattice/store/arrays.hpp"

namespace popfield::report {
namespace {

/// Equal for two readers of one path only if they see the same records and snapshots.
std::string edition_of(const RunReader& run) {
  return fmt::format("{} {} {} {} {}\n{}", run.replicas(), run.times().size(),
                     run.times().empty() ? 0.0 : run.times().back(), run.snapshot_times().size(), run.status(),
                     run.model().text);
}

}  // namespace

std::unique_ptr<const RunReader> open_run_together(const std::string& path, const Communicator& world) {
  // A running job replaces the file at each checkpoint, which may fall between one rank's opening and another's.
  constexpr int attempts = 20;
  for (int attempt = 0; attempt < attempts; ++attempt) {
    std::unique_ptr<const RunReader> reader;
    world.together([&] { reader = std::make_unique<const RunReader>(path); });
    const std::string own = edition_of(*reader);
    std::string roots = own;
    world.broadcast(roots);
    if (world.any(own != roots)) continue;
    survey_together(reader->model(), world);
    return reader;
  }
  throw InputError(path + ": the ranks see different states of the run file; analyse a copy of it, or use one rank");
}

}  // namespace popfield::report
