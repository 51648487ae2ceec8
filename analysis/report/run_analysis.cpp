#include "analysis/report/run_analysis.hpp"

#include <functional>

#include "analysis/report/json_paths.hpp"
#include "analysis/report/topics.hpp"

namespace popfield {

nlohmann::ordered_json analyze_run_file(const std::string& path, const Communicator& world,
                                        const AnalysisOptions& options) {
  const RunReader reader(path);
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
  for (const Topic& topic : all_topics()) {
    if (world.size() > 1) analysis = Json::parse(world.on_root([&] { return analysis.dump(); }));
    topic.add({reader, recording, world, from, !options.from}, analysis);
  }
  if (reader.status() != "complete") {
    analysis["notes"].insert(analysis["notes"].begin(), "The run is incomplete: " + reader.status());
  }
  return analysis;
}

}  // namespace popfield
