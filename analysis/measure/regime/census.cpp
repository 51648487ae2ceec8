#include "analysis/measure/regime/census.hpp"

#include <algorithm>
#include <cmath>
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::measure {
namespace {

constexpr Index max_groups = 32;

void count_extinctions(const Model& model, const ReplicaTotals& totals, std::vector<SpeciesCensus>& census) {
  if (std::ranges::all_of(totals, [](const auto& series) { return series.back() > 0; })) return;
  std::vector<bool> viable(totals.size());
  for (std::size_t a = 0; a < totals.size(); ++a) viable[a] = totals[a].back() > 0;
  viable = reachable_species(viable, model);
  for (std::size_t a = 0; a < totals.size(); ++a) {
    if (viable[a]) continue;
    std::size_t first_empty = totals[a].size();
    while (first_empty > 0 && totals[a][first_empty - 1] == 0) --first_empty;
    if (first_empty == 0) continue;
    ++census[a].extinctions;
    census[a].last_extinction = std::max(census[a].last_extinction, first_empty);
  }
}

}  // namespace

std::vector<SpeciesCensus> take_census(const Recording& recording) {
  POPFIELD_EXPECTS(recording.has_records(1));
  const std::size_t records = recording.even_records();
  const Index groups = std::min(recording.replicas, max_groups);
  std::vector<SpeciesCensus> census(recording.model.species.size());
  for (SpeciesCensus& species : census) species.totals.assign(groups, std::vector<double>(records));
  std::vector<double> members(groups);

  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    const Index group = replica % groups;
    ++members[group];
    for (std::size_t a = 0; a < census.size(); ++a) {
      std::vector<double>& sums = census[a].totals[group];
      for (std::size_t t = 0; t < records; ++t) sums[t] += static_cast<double>(totals[a][t]);
      census[a].constant =
          census[a].constant && std::ranges::all_of(totals[a], [&](auto count) { return count == totals[a][0]; });
    }
    count_extinctions(recording.model, totals, census);
  });

  for (SpeciesCensus& species : census) {
    for (Index group = 0; group < groups; ++group) {
      for (double& sum : species.totals[group]) sum /= members[group];
    }
  }
  return census;
}

GroupedSeries mode_strength(const Recording& recording, std::size_t species) {
  POPFIELD_EXPECTS(species < recording.model.species.size() && !recording.modes.empty());
  const std::size_t modes = recording.modes.size();
  GroupedSeries strength(std::min(recording.replicas, max_groups), std::vector<double>(recording.even_records()));
  for (std::size_t replica = 0; replica < strength.size(); ++replica) {
    const auto amplitudes = recording.mode_amplitudes(species, static_cast<Index>(replica));
    for (std::size_t t = 0; t < strength[replica].size(); ++t) {
      double power = 0;
      for (std::size_t mode = 0; mode < modes; ++mode) power += std::norm(amplitudes[t * modes + mode]);
      strength[replica][t] = std::sqrt(power);
    }
  }
  return strength;
}

}  // namespace popfield::measure
