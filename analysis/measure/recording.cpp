#include "analysis/measure/recording.hpp"

#include <algorithm>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

double Recording::interval() const {
  POPFIELD_EXPECTS(times.size() >= 2);
  return times[1] - times[0];
}

std::size_t Recording::record_at(double time) const {
  return std::ranges::lower_bound(times, time - 1e-9 * interval()) - times.begin();
}

std::size_t Recording::even_records() const {
  const std::size_t n = times.size();
  const bool last_came_early = n > 2 && times[n - 1] - times[n - 2] < (1 - 1e-6) * interval();
  return last_came_early ? n - 1 : n;
}

Index replicas_per_read(std::size_t records) {
  POPFIELD_EXPECTS(records > 0);
  constexpr Index records_per_read = Index{1} << 20;
  return std::max<Index>(1, records_per_read / static_cast<Index>(records));
}

void for_each_replica(const Recording& recording, const std::function<void(Index, const ReplicaTotals&)>& visit) {
  const std::size_t records = recording.times.size();
  const Index batch = replicas_per_read(records);
  std::vector<std::vector<std::uint64_t>> counts(recording.model.species.size());
  ReplicaTotals totals(counts.size());
  for (Index first = 0; first < recording.replicas; first += batch) {
    const Index count = std::min(batch, recording.replicas - first);
    for (std::size_t a = 0; a < counts.size(); ++a) counts[a] = recording.totals(a, first, count);
    for (Index replica = 0; replica < count; ++replica) {
      for (std::size_t a = 0; a < counts.size(); ++a) {
        totals[a] = std::span(counts[a]).subspan(static_cast<std::size_t>(replica) * records, records);
      }
      visit(first + replica, totals);
    }
  }
}

}  // namespace popfield::measure
