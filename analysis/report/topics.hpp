#pragma once

#include <nlohmann/json_fwd.hpp>
#include <string>
#include <vector>

#include "analysis/measure/recording.hpp"
#include "analysis/report/base/figure.hpp"
#include "analysis/report/layers.hpp"
#include "lattice/domain/communicator.hpp"
#include "lattice/store/run_reader.hpp"

namespace popfield::report {

/// What a topic may look at.
struct AnalysisInput {
  const RunReader& run;
  const Recording& recording;
  const Communicator& world;
  double from = 0;  ///< The end of the transient.
  bool from_is_automatic = true;
};

/// One kind of measurement, with the theory that goes beside it.
struct Topic {
  /// Collective. Adds to "measured", "theory" and "notes". Only the root has the analysis so far, so no collective
  /// call may depend on it; what other ranks add is dropped. It may throw InputError only on all ranks together.
  void (*add)(const AnalysisInput& input, nlohmann::ordered_json& analysis);
  /// Lines for the terminal, each paragraph after a blank line; empty if the topic does not apply.
  std::string (*text)(const nlohmann::ordered_json& analysis);
  std::vector<Figure> (*figures)(const nlohmann::ordered_json& analysis);
};

Topic correlation_topic();
Topic spectrum_topic();
Topic front_topic();
Topic spreading_topic();
Topic delay_topic();
Topic branching_topic();
Topic transient_topic();

/// In the order in which they are shown.
inline std::vector<Topic> all_topics() {
  return {transient_topic(),   branching_topic(), spectrum_topic(), delay_topic(),
          correlation_topic(), front_topic(),     spreading_topic()};
}

}  // namespace popfield::report
