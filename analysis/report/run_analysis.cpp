#include "analysis/report/run_analysis.hpp"

#include <functional>

#include "analysis/report/json_paths.hpp"
#include "analysis/report/topics.hpp"
#include "lattice/model/error.hpp"

namespace popfield {

std::unique_ptr<const RunReader> open_run_together(const std::string& path, const Communicator& world) {
  std::unique_ptr<const RunReader> reader;
  std::string fault;
  try {
    reader = std::make_unique<const RunReader>(path);
  } catch (const InputError& error) {
    fault = error.what();
  }
  fault = world.first_message(fault);
  if (!fault.empty()) throw InputError(fault);
  return reader;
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

}  // namespace popfield
