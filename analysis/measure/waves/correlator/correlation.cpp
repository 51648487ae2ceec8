#include "analysis/measure/waves/correlator/correlation.hpp"

#include <optional>
#include <variant>

#include "analysis/measure/waves/correlator/drift/drift_terms.hpp"
#include "analysis/measure/waves/correlator/slab_correlator.hpp"
#include "analysis/measure/waves/slow_modes/plan.hpp"
#include "lattice/model/base/overloaded.hpp"

namespace popfield::measure {

ModeCorrelation correlation_for(const RunPlan& run) {
  const auto with_plan = [&](SlowModePlan plan) -> std::optional<SlowModePlan> {
    plan.has_drift = drift_terms(run.model, plan.species).has_value();
    return plan;
  };
  const auto without = [](const NoSlowModes&) -> std::optional<SlowModePlan> { return std::nullopt; };
  return {.plan = std::visit(Overloaded{with_plan, without}, plan_slow_modes(run)),
          .make = make_correlator,
          .memory = bytes_of_correlator};
}

}  // namespace popfield::measure
