#pragma once

#include <complex>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/run_description.hpp"
#include "lattice/store/sample_ledger.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::inline store {

/// Read-only access to a run file. Nothing here is collective: each rank reads what it needs.
/// A file that is missing, damaged, foreign or of a later format throws InputError.
class RunReader {
 public:
  explicit RunReader(const std::string& path);
  ~RunReader();
  RunReader(const RunReader&) = delete;
  RunReader& operator=(const RunReader&) = delete;

  const std::string& path() const;
  const Model& model() const;
  const Provenance& provenance() const;

  /// "complete", or why the run holds less than its model asks for.
  const std::string& status() const;

  /// What the simulation met that the user should know.
  const std::vector<std::string>& warnings() const;

  /// How far each replica has come, if the run can go on.
  std::vector<Cohort> cohorts() const;

  /// The replicas that have every time below. An unfinished run may hold parts of more.
  Index replicas() const;

  /// Evenly spaced from 0, except that the last interval may be shorter.
  const std::vector<double>& times() const;
  const std::vector<double>& snapshot_times() const;

  /// The recorded modes, without q = 0, which the totals give. May be empty.
  const std::vector<Mode>& modes() const;

  /// Particle counts, indexed [replica - first_replica][time].
  std::vector<std::uint64_t> totals(std::size_t species, Index first_replica, Index replica_count) const;

  /// Whether a real-valued series was recorded, and its values, indexed as totals are.
  bool has(const std::string& series_path) const;
  std::vector<double> series(const std::string& series_path, Index first_replica, Index replica_count) const;

  /// Amplitudes in counts, indexed [time][mode].
  std::vector<std::complex<double>> mode_amplitudes(std::size_t species, Index replica) const;

  /// The correlations of all slow modes; null if the run has summed none. Those of an unfinished run include the
  /// replicas that are under way.
  std::unique_ptr<SlowModeSums> slow_modes() const;

  /// What a resumed run goes on with: none, and an empty ledger, if it does not correlate.
  std::optional<SlowModePlan> slow_mode_plan() const;
  SampleLedger sample_ledger() const;

  /// Counts in a box of one snapshot, in row-major order.
  std::vector<Count> snapshot(std::size_t species, Index replica, Index frame, const Box& box) const;

  /// A leading tile of the lattice. Reading along a grid of them unpacks each stored chunk once.
  Box snapshot_tile() const;

 private:
  struct Contents;
  std::unique_ptr<const Contents> contents_;
};

}  // namespace popfield::inline store
