#include "analysis/measure/ensembles/ensemble.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/ensembles/activity.hpp"
#include "analysis/measure/statistics/moments.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

DensitySeries density_series(const Recording& recording, const CountMoments& totals) {
  const double volume = recording.volume();
  DensitySeries series;
  for (std::size_t t = 0; t < recording.times.size(); ++t) {
    series.mean.push_back(totals.mean(t) / volume);
    if (recording.replicas == 1) continue;
    series.variance.push_back(totals.variance(t) / (volume * volume));
    series.error.push_back(totals.estimate(t).error / volume);
  }
  return series;
}

FractionSeries fraction_series(const std::vector<Index>& counts, Index replicas) {
  FractionSeries series;
  for (const Index count : counts) {
    const double fraction = static_cast<double>(count) / static_cast<double>(replicas);
    series.probability.push_back(fraction);
    series.error.push_back(std::sqrt(fraction * (1 - fraction) / static_cast<double>(replicas - 1)));
  }
  return series;
}

}  // namespace

bool FractionSeries::stays_at_one() const {
  return std::ranges::all_of(probability, [](double fraction) { return fraction == 1; });
}

Ensemble measure_ensemble(const Recording& recording) {
  POPFIELD_EXPECTS(recording.has_records(1));
  const std::size_t species = recording.model.species.size();
  const std::size_t records = recording.times.size();
  std::vector<CountMoments> moments(species, CountMoments(records));
  std::vector<std::vector<Index>> surviving(species, std::vector<Index>(records));
  ActivityCounter activity(recording.model, records);
  std::optional<EpidemicTracker> epidemic;
  if (const auto roles = recognise_epidemic(recording.model)) epidemic.emplace(recording, *roles);

  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    for (std::size_t a = 0; a < species; ++a) {
      moments[a].add(totals[a], recording.scale(replica));
      for (std::size_t t = 0; t < records; ++t) surviving[a][t] += totals[a][t] > 0 ? 1 : 0;
    }
    activity.add(totals);
    if (epidemic) epidemic->add(replica, totals);
  });

  Ensemble ensemble;
  for (const CountMoments& totals : moments) ensemble.densities.push_back(density_series(recording, totals));
  if (recording.replicas > 1) {
    Survival survival;
    for (const auto& counts : surviving) survival.species.push_back(fraction_series(counts, recording.replicas));
    if (activity.decided()) survival.activity = fraction_series(activity.active(), recording.replicas);
    ensemble.survival = std::move(survival);
  }
  if (epidemic) ensemble.epidemic = epidemic->result();
  return ensemble;
}

}  // namespace popfield::measure
