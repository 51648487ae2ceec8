#include "analysis/measure/regime/census.hpp"

#include <algorithm>
#include <cmath>
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

constexpr Index max_groups = 32;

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
    const double scale = recording.scale(replica);
    for (std::size_t a = 0; a < census.size(); ++a) {
      std::vector<double>& sums = census[a].totals[group];
      for (std::size_t t = 0; t < records; ++t) sums[t] += scale * static_cast<double>(totals[a][t]);
      census[a].constant =
          census[a].constant && std::ranges::all_of(totals[a], [&](auto count) { return count == totals[a][0]; });
    }
  });

  for (SpeciesCensus& species : census) {
    for (Index group = 0; group < groups; ++group) {
      for (double& sum : species.totals[group]) sum /= members[group];
    }
  }
  return census;
}

std::vector<double> ensemble_mean(const GroupedSeries& series, std::size_t first) {
  std::vector<double> mean(series.front().size() - first);
  for (const std::vector<double>& group : series) {
    for (std::size_t t = 0; t < mean.size(); ++t) mean[t] += group[first + t];
  }
  for (double& sum : mean) sum /= static_cast<double>(series.size());
  return mean;
}

GroupedSeries single_replicas(const Recording& recording, std::size_t species, std::size_t first) {
  POPFIELD_EXPECTS(first < recording.even_records());
  const auto records = std::ssize(recording.times);
  const Index replicas = std::min(recording.replicas, 4 * replicas_per_read(records));
  const std::vector<std::uint64_t> totals = recording.totals(species, 0, replicas);
  GroupedSeries series;
  for (Index replica = 0; replica < replicas; ++replica) {
    const std::uint64_t* begin = totals.data() + replica * records;
    series.emplace_back(begin + first, begin + recording.even_records());
    for (double& total : series.back()) total *= recording.scale(replica);
  }
  return series;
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
