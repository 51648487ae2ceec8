#pragma once

#include <complex>
#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/run_description.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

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
  std::shared_ptr<const SlowModeSums> slow_modes{};  ///< Null if the run did not correlate them.
  double open_share = 1;                             ///< Of the sites, under a mask: the mean over the replicas.
  /// By replica, if their masks differ: the mean number of open sites over its own.
  std::vector<double> scales{};
  Index closed_replicas = 0;         ///< Their masks leave no site open. They have the density 0.
  std::vector<double> stop_times{};  ///< By replica, if the model can stop; infinite for one that has not.

  /// Whether it holds a replica with at least so many records.
  bool has_records(std::size_t count) const { return replicas > 0 && times.size() >= count; }

  /// Of the open sites: a total, times its replica's `scale`, over this is a density.
  double volume() const { return static_cast<double>(model.lattice.sites()) * open_share * model.lattice.volume; }
  double scale(Index replica) const { return scales.empty() ? 1 : scales[replica]; }
  /// From the open sites of each replica, or one number for all.
  void set_open_sites(const std::vector<double>& open);

  Index stopped_replicas() const;

  double end_time() const { return times.empty() ? 0 : times.back(); }

  /// Needs two records, as does `record_at`.
  double interval() const;

  /// The first record at or after a time.
  std::size_t record_at(double time) const;

  /// The records on the even grid: all, or all but a last one that came early.
  std::size_t even_records() const;
};

/// The same run with only these replicas, which must rise. It has no slow modes, whose sums mix all replicas.
Recording of_replicas(const Recording& recording, const std::vector<Index>& kept);

/// The same run from this record on. It has no slow modes.
Recording from_record(const Recording& recording, std::size_t first);

/// If all totals fit in so many bytes, reads them now and for good: an analysis passes over them many times.
void keep_totals_within(double bytes, Recording& recording);

/// One replica's totals, indexed [species][time].
using ReplicaTotals = std::vector<std::span<const std::uint64_t>>;

/// How many replicas to read at a time, when each has so many records.
Index replicas_per_read(std::size_t records);

/// Visits each replica in order. The recording must have a record.
void for_each_replica(const Recording& recording, const std::function<void(Index, const ReplicaTotals&)>& visit);

}  // namespace popfield::measure
