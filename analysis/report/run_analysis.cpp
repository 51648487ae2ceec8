#include "analysis/report/run_analysis.hpp"

#include <functional>
#include <nlohmann/json.hpp>

#include "lattice/store/run_reader.hpp"

namespace popfield {

nlohmann::ordered_json analyze_run_file(const std::string& path, const AnalysisOptions& options) {
  const RunReader reader(path);
  const Recording recording{.model = reader.model(),
                            .replicas = reader.replicas(),
                            .times = reader.times(),
                            .modes = reader.modes(),
                            .totals = std::bind_front(&RunReader::totals, &reader),
                            .mode_amplitudes = std::bind_front(&RunReader::mode_amplitudes, &reader)};
  nlohmann::ordered_json analysis = analyze(recording, options);
  analysis["run"]["status"] = reader.status();
  analysis["run"]["version"] = reader.provenance().version;
  if (reader.status() != "complete") {
    nlohmann::ordered_json& notes = analysis["notes"];
    notes.insert(notes.begin(), "The run is incomplete: " + reader.status());
  }
  return analysis;
}

}  // namespace popfield
