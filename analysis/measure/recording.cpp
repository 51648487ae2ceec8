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

Recording of_replicas(const Recording& recording, const std::vector<Index>& kept) {
  POPFIELD_EXPECTS(std::ranges::is_sorted(kept));
  Recording part = recording;
  part.replicas = std::ssize(kept);
  part.slow_modes.reset();
  part.mode_amplitudes = [kept, read = recording.mode_amplitudes](std::size_t species, Index replica) {
    return read(species, kept.at(replica));
  };
  const auto records = std::ssize(recording.times);
  part.totals = [kept, records, read = recording.totals](std::size_t species, Index first, Index count) {
    std::vector<std::uint64_t> totals;
    const Index end = first + count;
    while (first < end) {
      const Index lowest = kept.at(first);
      const Index span = std::min(replicas_per_read(records), kept.at(end - 1) + 1 - lowest);
      const std::vector<std::uint64_t> batch = read(species, lowest, span);
      for (; first < end && kept[first] < lowest + span; ++first) {
        const auto begin = batch.begin() + (kept[first] - lowest) * records;
        totals.insert(totals.end(), begin, begin + records);
      }
    }
    return totals;
  };
  return part;
}

void keep_totals_within(double bytes, Recording& recording) {
  const std::size_t species = recording.model.species.size();
  const auto records = std::ssize(recording.times);
  const double values = static_cast<double>(recording.replicas) * static_cast<double>(recording.times.size() * species);
  if (!recording.has_records(1) || values * sizeof(std::uint64_t) > bytes) return;
  const auto kept = std::make_shared<std::vector<std::vector<std::uint64_t>>>();
  for (std::size_t a = 0; a < species; ++a) kept->push_back(recording.totals(a, 0, recording.replicas));
  recording.totals = [kept, records](std::size_t a, Index first, Index count) {
    const std::vector<std::uint64_t>& all = kept->at(a);
    POPFIELD_EXPECTS(first >= 0 && count >= 0 && (first + count) * records <= std::ssize(all));
    return std::vector(all.begin() + first * records, all.begin() + (first + count) * records);
  };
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
