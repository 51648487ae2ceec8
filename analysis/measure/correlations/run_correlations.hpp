#pragma once

#include <string>
#include <variant>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

/// The correlations of a run's snapshots after the transient.
struct RunCorrelations {
  Correlations measured;
  Index snapshots = 0;  ///< Of each replica.
  Index replicas = 0;   ///< The first so many were used.
  double first_time = 0;
  bool within_transient = false;  ///< No snapshot follows the transient, so the last one was used.
};

struct NoCorrelations {
  std::string reason;
};

using CorrelationOutcome = std::variant<RunCorrelations, NoCorrelations>;

/// Collective.
CorrelationOutcome measure_run_correlations(const SharedRun& run);

}  // namespace popfield::measure
