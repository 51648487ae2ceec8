#include "analysis/measure/recording.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {

void Recording::set_open_sites(const std::vector<double>& open) {
  if (open.empty()) return;
  closed_replicas = std::ranges::count(open, 0.0);
  const double mean = std::max(std::accumulate(open.begin(), open.end(), 0.0) / static_cast<double>(open.size()), 1.0);
  open_share = mean / static_cast<double>(model.lattice.sites());
  if (open.size() == 1) return;
  for (const double own : open) scales.push_back(mean / std::max(own, 1.0));
}

Index Recording::stopped_replicas() const {
  return std::ranges::count_if(stop_times, [](double time) { return std::isfinite(time); });
}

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
  for (std::vector<double>* by_replica : {&part.scales, &part.stop_times}) {
    if (by_replica->empty()) continue;
    for (std::size_t i = 0; i < kept.size(); ++i) (*by_replica)[i] = (*by_replica)[kept[i]];
    by_replica->resize(kept.size());
  }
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

Recording from_record(const Recording& recording, std::size_t first) {
  POPFIELD_EXPECTS(first < recording.times.size());
  const auto skipped = static_cast<Index>(first);
  const auto records = std::ssize(recording.times);
  Recording part = recording;
  part.times.erase(part.times.begin(), part.times.begin() + skipped);
  part.slow_modes.reset();
  const Index skipped_amplitudes = skipped * std::ssize(recording.modes);
  part.mode_amplitudes = [skipped_amplitudes, read = recording.mode_amplitudes](std::size_t species, Index replica) {
    std::vector<std::complex<double>> amplitudes = read(species, replica);
    amplitudes.erase(amplitudes.begin(), amplitudes.begin() + skipped_amplitudes);
    return amplitudes;
  };
  part.totals = [skipped, records, read = recording.totals](std::size_t species, Index lowest, Index count) {
    std::vector<std::uint64_t> totals;
    const Index per_read = replicas_per_read(records);
    for (Index done = 0; done < count; done += per_read) {
      const std::vector<std::uint64_t> batch = read(species, lowest + done, std::min(per_read, count - done));
      for (auto row = batch.begin(); row != batch.end(); row += records)
        totals.insert(totals.end(), row + skipped, row + records);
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
