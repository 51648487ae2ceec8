#include "analysis/report/topics/regimes/survivors.hpp"

#include <fmt/format.h>

#include "analysis/measure/epidemics/epidemic_roles.hpp"
#include "analysis/report/base/json_writing.hpp"

namespace popfield::report {

void report_survivors(const Findings& found, TopicOutput& out) {
  if (!found.fates || found.fates->all_survive() || measure::is_outbreak(found.model())) return;
  const measure::Estimate share = found.fates->surviving_share();
  out.measured["survivors"] = {{"replicas", found.fates->survivors.size()}, {"share", json_of(share)}};
  const bool some_stopped = found.recording.stopped_replicas() > 0;
  std::vector<TextRow> rows{{some_stopped ? "share of the replicas that neither stop nor die out"
                                          : "share of the replicas that survive to the end",
                             with_error(share.value, share.error)}};
  const auto& densities = found.stationary.quasi_stationary;
  for (std::size_t a = 0; a < densities.size(); ++a) {
    if (!densities[a]) continue;
    out.measured["quasi_stationary"]["density"][found.name(a)] = json_of(*densities[a]);
    // The main table has them, where there is one.
    if (measure::keeps_one_state(found.regime())) continue;
    rows.push_back({fmt::format("density of {} in those still {}", found.name(a), some_stopped ? "running" : "alive"),
                    with_error(densities[a]->value, densities[a]->error)});
  }
  out.show(aligned(rows));
  if (found.recording.replicas < static_cast<Index>(measure::few_samples)) {
    out.warn(fmt::format("The surviving share comes from only {} replicas, so its error is rough.",
                         found.recording.replicas));
  }
}

}  // namespace popfield::report
