#include "analysis/report/run_analysis.hpp"

#include <fmt/core.h>

#include <functional>

#include "analysis/report/base/json_paths.hpp"
#include "analysis/report/topics.hpp"
#include "lattice/model/error.hpp"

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
    if (!world.any(own != roots)) return reader;
  }
  throw InputError(path + ": the ranks see different states of the run file; analyse a copy of it, or use one rank");
}

nlohmann::ordered_json analyze_run_file(const std::string& path, const Communicator& world,
                                        const AnalysisOptions& options) {
  const auto opened = open_run_together(path, world);
  const RunReader& reader = *opened;
  const Recording recording{.model = reader.model(),
                            .replicas = reader.replicas(),
                            .times = reader.times(),
                            .modes = reader.modes(),
                            .totals = std::bind_front(&RunReader::totals, &reader),
                            .mode_amplitudes = std::bind_front(&RunReader::mode_amplitudes, &reader)};
  Json analysis;
  const double from = std::stod(world.on_root([&] {
    analysis = analyze(recording, options);
    return analysis["run"]["from"].dump();
  }));
  analysis["run"]["status"] = reader.status();
  analysis["run"]["version"] = reader.provenance().version;
  analysis["run"]["ranks"] = reader.provenance().ranks;
  analysis["run"]["model"] = reader.model().text;
  for (const Topic& topic : all_topics()) topic.add({reader, recording, world, from, !options.from}, analysis);
  if (!world.is_root()) return {};
  for (const std::string& warning : reader.warnings())
    analysis["notes"].push_back("In the simulation, " + warning + ".");
  if (reader.status() != "complete") {
    analysis["notes"].insert(analysis["notes"].begin(), "The run is incomplete: " + reader.status());
  }
  return analysis;
}

}  // namespace popfield::report
