#include "analysis/measure/branching/growth_rate.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Sums over the replicas at one record.
struct GrowthSums {
  std::size_t record = 0;
  std::vector<double> by_block;
  double total = 0;
  double squares = 0;
  Index living = 0;
};

/// At about 1000 records from the first on, the last included, so that memory is bounded.
std::vector<GrowthSums> growth_sums(const Recording& recording, const std::vector<std::size_t>& species,
                                    std::size_t first) {
  const auto blocks = static_cast<std::size_t>(std::min<Index>(recording.replicas, 200));
  const std::size_t last = recording.times.size() - 1;
  std::vector<GrowthSums> sums;
  for (std::size_t record = first; record < last; record += 1 + (last - first) / 1001) {
    sums.push_back({record, std::vector<double>(blocks)});
  }
  sums.push_back({last, std::vector<double>(blocks)});
  for_each_replica(recording, [&](Index replica, const ReplicaTotals& totals) {
    const std::size_t block = static_cast<std::size_t>(replica) % blocks;
    for (GrowthSums& at : sums) {
      double count = 0;
      for (const std::size_t a : species) count += static_cast<double>(totals[a][at.record]);
      at.by_block[block] += count;
      at.total += count;
      at.squares += count * count;
      at.living += count > 0 ? 1 : 0;
    }
  });
  return sums;
}

}  // namespace

std::optional<MeasuredGrowth> measure_growth_rate(const Recording& recording, const std::vector<std::size_t>& species,
                                                  std::optional<double> from) {
  POPFIELD_EXPECTS(std::ranges::all_of(species, [&](std::size_t a) { return a < recording.model.species.size(); }));
  const std::vector<double>& times = recording.times;
  const auto first =
      static_cast<std::size_t>(std::ranges::lower_bound(times, from.value_or(0) * (1 - 1e-12)) - times.begin());
  if (recording.replicas < 2 || first + 1 >= times.size()) return std::nullopt;
  std::vector<GrowthSums> sums = growth_sums(recording, species, first);
  std::erase_if(sums,
                [&](const GrowthSums& at) { return at.living < std::min(recording.replicas, least_living_replicas); });
  if (sums.size() < 2) return std::nullopt;
  const GrowthSums& end = sums.back();
  const double earliest = from ? 0 : times[end.record] / 4;
  const GrowthSums& start =
      *std::find_if(sums.begin(), sums.end() - 2, [&](const GrowthSums& at) { return times[at.record] >= earliest; });

  // The logarithm of the mean wanders like a random walk, whose drift is best told by its two ends.
  const double duration = times[end.record] - times[start.record];
  std::vector<double> without_block;
  for (std::size_t block = 0; block < end.by_block.size(); ++block) {
    without_block.push_back(std::log((end.total - end.by_block[block]) / (start.total - start.by_block[block])) /
                            duration);
  }
  const Estimate rate = jackknife(std::log(end.total / start.total) / duration, without_block);
  if (!std::isfinite(rate.value) || !std::isfinite(rate.error)) return std::nullopt;
  return MeasuredGrowth{widened(rate, without_block.size()), times[start.record], times[end.record],
                        end.total * end.total / end.squares};
}

}  // namespace popfield::measure
