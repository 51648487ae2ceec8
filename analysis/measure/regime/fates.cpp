#include "analysis/measure/regime/fates.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <ranges>

#include "analysis/measure/regime/model_facts.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Many replicas end in the same few states.
class Viability {
 public:
  explicit Viability(const Model& model) : model_(model) {}

  const std::vector<bool>& at(const ReplicaTotals& totals, std::size_t record) {
    std::vector<bool> present;
    for (const auto& series : totals) present.push_back(series[record] > 0);
    const auto [entry, is_new] = known_.try_emplace(present);
    if (is_new) entry->second = species_within_reach(present, model_);
    return entry->second;
  }

 private:
  const Model& model_;
  std::map<std::vector<bool>, std::vector<bool>> known_;
};

/// The record from which the series keeps its last value.
std::size_t constant_since(std::span<const std::uint64_t> series) {
  std::size_t record = series.size() - 1;
  while (record > 0 && series[record - 1] == series.back()) --record;
  return record;
}

void add_replica_end(const ReplicaTotals& totals, const std::vector<bool>& viable, Fates& fates) {
  for (std::size_t a = 0; a < totals.size(); ++a) {
    const std::size_t since = constant_since(totals[a]);
    fates.last_change = std::max(fates.last_change, since);
    if (viable[a]) continue;
    SpeciesFate& fate = fates.species[a];
    ++fate.gone;
    if (since == 0) ++fate.never_there;
    fate.gone_since = std::max(fate.gone_since, since);
  }
}

}  // namespace

Index Fates::alive_at(std::size_t record) const {
  return std::ranges::count_if(records_alive, [&](std::size_t records) { return records > record; });
}

Estimate Fates::surviving_share() const {
  const auto count = static_cast<double>(replicas());
  const double share = static_cast<double>(survivors.size()) / count;
  return {share, std::sqrt(share * (1 - share) / std::max(count - 1, 1.0))};
}

Fates read_fates(const Recording& recording) {
  POPFIELD_EXPECTS(recording.has_records(1));
  const std::size_t records = recording.times.size();
  Fates fates;
  fates.species.resize(recording.model.species.size());
  fates.records_alive.assign(recording.replicas, records);
  Viability viability(recording.model);
  for_each_replica(recording, [&](Index, const ReplicaTotals& totals) {
    add_replica_end(totals, viability.at(totals, records - 1), fates);
  });

  const auto species = std::views::iota(std::size_t{0}, fates.species.size());
  if (std::ranges::any_of(species, [&](std::size_t a) { return fates.is_gone_in_some(a); })) {
    for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
      const auto is_alive = [&](std::size_t record) {
        const std::vector<bool>& viable = viability.at(totals, record);
        return std::ranges::all_of(species, [&](std::size_t a) { return viable[a] || fates.is_gone_everywhere(a); });
      };
      if (is_alive(records - 1)) return;  // An event may have brought back what it had lost.
      const auto all_records = std::views::iota(std::size_t{0}, records);
      fates.records_alive[replica] =
          static_cast<std::size_t>(std::ranges::partition_point(all_records, is_alive) - all_records.begin());
    });
  }
  for (Index replica = 0; replica < recording.replicas; ++replica) {
    if (!recording.stop_times.empty() && std::isfinite(recording.stop_times[replica])) {
      const std::size_t stop = records > 1 ? recording.record_at(recording.stop_times[replica]) : 0;
      fates.records_alive[replica] = std::min({fates.records_alive[replica], stop, records - 1});
    }
    if (fates.records_alive[replica] == records) fates.survivors.push_back(replica);
  }
  return fates;
}

}  // namespace popfield::measure
