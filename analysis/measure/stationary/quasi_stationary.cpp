#include "analysis/measure/stationary/quasi_stationary.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/regime/model_facts.hpp"
#include "analysis/measure/statistics/blocked_ratio.hpp"

namespace popfield::measure {
namespace {

std::vector<std::optional<Estimate>> living_density(const Recording& recording, const Fates& fates, std::size_t first,
                                                    std::size_t end) {
  const auto living = static_cast<std::size_t>(fates.alive_at(first));
  const std::size_t species = recording.model.species.size();
  // The blocks hold whole replicas where there are enough.
  const std::size_t pieces = living >= few_samples ? 1 : end - first;
  const std::size_t blocks = std::clamp<std::size_t>(living * pieces, 1, BlockedRatio::default_blocks);
  std::vector<BlockedRatio> sums(species, BlockedRatio(living * pieces, blocks));
  std::size_t place = 0;
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    if (fates.records_alive[replica] <= first) return;
    const double volume = recording.volume() / recording.scale(replica);
    for (std::size_t a = 0; a < species; ++a) {
      for (std::size_t t = first; t < std::min(end, fates.records_alive[replica]); ++t) {
        sums[a].add(place * pieces + (t - first) % pieces, static_cast<double>(totals[a][t]) / volume);
      }
    }
    ++place;
  });
  std::vector<std::optional<Estimate>> density(species);
  for (std::size_t a = 0; a < species; ++a) {
    if (!fates.is_gone_everywhere(a) && !only_accumulates(a, recording.model)) density[a] = sums[a].estimate();
  }
  return density;
}

/// The record that halves the time that the replicas live after `first`.
std::size_t middle_of_lives(const Fates& fates, std::size_t first, std::size_t end) {
  const auto lived_until = [&](std::size_t record) {
    double sum = 0;
    for (const std::size_t alive : fates.records_alive)
      sum += static_cast<double>(std::clamp(alive, first, record) - first);
    return sum;
  };
  const double half = lived_until(end) / 2;
  std::size_t low = first;
  while (end - low > 1) {
    const std::size_t middle = (low + end) / 2;
    if (lived_until(middle) < half) {
      low = middle;
    } else {
      end = middle;
    }
  }
  return end;
}

}  // namespace

std::vector<std::optional<Estimate>> density_while_alive(const Recording& recording, const Fates& fates,
                                                         std::size_t first) {
  return living_density(recording, fates, first, recording.even_records());
}

std::vector<std::optional<Estimate>> settled_density_while_alive(const Recording& recording, const Fates& fates,
                                                                 std::size_t first) {
  const std::size_t end = recording.even_records();
  std::vector<std::optional<Estimate>> none(recording.model.species.size());
  if (first + 2 > end) return none;
  const std::size_t middle = middle_of_lives(fates, first, end);
  if (middle == end || fates.alive_at(middle) < static_cast<Index>(few_samples)) return none;
  const auto early = living_density(recording, fates, first, middle);
  auto late = living_density(recording, fates, middle, end);
  for (std::size_t a = 0; a < late.size(); ++a) {
    if (!early[a] || !late[a]) continue;
    if (std::abs(early[a]->value - late[a]->value) > 3 * std::hypot(early[a]->error, late[a]->error)) return none;
  }
  return late;
}

}  // namespace popfield::measure
