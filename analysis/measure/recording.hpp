#pragma once

#include <algorithm>
#include <complex>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/run_description.hpp"

namespace popfield::measure {

/// The time series of a run, read on demand so that memory does not grow with the replicas.
/// The members mean what RunReader's functions of the same names mean.
struct Recording {
  Model model;
  Index replicas = 1;
  std::vector<double> times;
  std::vector<Mode> modes;
  std::function<std::vector<std::uint64_t>(std::size_t species, Index first_replica, Index replica_count)> totals;
  std::function<std::vector<std::complex<double>>(std::size_t species, Index replica)> mode_amplitudes;

  double interval() const { return times[1] - times[0]; }

  /// The records on the even grid: all, or all but a last one that came early.
  std::size_t even_records() const {
    const std::size_t n = times.size();
    return n > 2 && times[n - 1] - times[n - 2] < (1 - 1e-6) * interval() ? n - 1 : n;
  }
};

/// One replica's totals, indexed [species][time].
using ReplicaTotals = std::vector<std::span<const std::uint64_t>>;

/// Calls visit(replica, totals) for each replica in order, reading many at a time.
template <typename Visit>
void for_each_replica(const Recording& recording, const Visit& visit) {
  constexpr Index records_per_read = Index{1} << 20;
  const std::size_t records = recording.times.size();
  const Index batch = std::max<Index>(1, records_per_read / static_cast<Index>(records));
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
