#include "analysis/measure/ensembles/ensemble.hpp"

#include "analysis/measure/ensembles/activity.hpp"

namespace popfield::measure {

Ensemble measure_ensemble(const Recording& recording) {
  const std::size_t species = recording.model.species.size();
  const std::size_t records = recording.times.size();
  Ensemble ensemble;
  ensemble.totals.assign(species, CountMoments(records));
  ensemble.surviving.assign(species, std::vector<Index>(records));
  ActivityCounter activity(recording.model, records);
  std::optional<EpidemicTracker> epidemic;
  if (const auto roles = recognise_epidemic(recording.model)) epidemic.emplace(recording, *roles);

  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    for (std::size_t a = 0; a < species; ++a) {
      ensemble.totals[a].add(totals[a]);
      for (std::size_t t = 0; t < records; ++t) ensemble.surviving[a][t] += totals[a][t] > 0 ? 1 : 0;
    }
    activity.add(totals);
    if (epidemic) epidemic->add(replica, totals);
  });

  if (activity.decided()) ensemble.active = activity.active();
  if (epidemic) ensemble.epidemic = epidemic->result();
  return ensemble;
}

}  // namespace popfield::measure
