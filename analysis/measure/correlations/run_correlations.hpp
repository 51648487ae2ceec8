#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "analysis/measure/correlations/coarsening/coarsening.hpp"
#include "analysis/measure/correlations/curves.hpp"
#include "analysis/measure/correlations/shape/species_shape.hpp"
#include "analysis/measure/shared_run.hpp"

namespace popfield::measure {

/// What is taken off a snapshot before it is correlated.
enum class Baseline {
  own_mean,
  other_replica,   ///< The same time in the next replica. A replica of `Correlations` is then a pair.
  later_snapshot,  ///< Of the same replica and phase, and a frame is a pair. It holds only in a settled run.
};

/// The correlations of the snapshots from a time on, in the first replicas, and what they come to.
struct SnapshotStructure {
  Correlations measured;
  std::vector<SpeciesShape> shapes;  ///< By species.
  double first_time = 0;
  Baseline baseline = Baseline::own_mean;
  double separation = 0;  ///< The time to a later snapshot.
};

/// What a run's snapshots say.
struct RunCorrelations {
  /// Of all snapshots after the transient. Empty if a length changes among them.
  std::optional<SnapshotStructure> pooled;
  SnapshotStructure last;
  std::optional<Coarsening> coarsening;
  bool within_transient = false;  ///< No snapshot follows the transient, so the last one was used.
  /// There are domains, and fewer than three snapshots after time 0. `coarsening` then rests on the recorded modes.
  bool lacks_snapshots = false;
};

enum class NoCorrelations { one_site, too_many_dimensions, no_snapshot, none_after_from, no_partner };

using CorrelationOutcome = std::variant<RunCorrelations, NoCorrelations>;

/// Empty if the file has snapshots that can be correlated.
std::optional<NoCorrelations> why_uncorrelated(const RunReader& file);

/// The first snapshot of a mean density by site. A profile can relax unseen by the totals, so unless the user chose the
/// transient's end, it is no earlier than a quarter of the way.
Index first_mapped_frame(const SharedRun& run);

/// More snapshots or sites than these, over all replicas, would add time and little precision.
Index correlated_replicas(Index replicas, Index frames, Index sites);

/// Collective. About the least that measuring them takes on one rank.
double run_correlation_bytes(const SharedRun& run);

/// Collective.
CorrelationOutcome measure_run_correlations(const SharedRun& run);

/// Whether a clear peak of S(q) away from 0 dominates the fluctuations of a species.
bool shows_pattern(const RunCorrelations& run);

/// Whether a length still grows late in the run, or grew until it neared the lattice's size. False for a run that
/// starts from a seed or a front, whose spreading is no coarsening.
bool coarsens(const RunCorrelations& run);

}  // namespace popfield::measure
