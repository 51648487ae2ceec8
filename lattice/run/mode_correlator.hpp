#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/model/model.hpp"
#include "lattice/store/progress.hpp"
#include "lattice/store/slow_modes/slow_mode_sums.hpp"

namespace popfield::inline run {

/// Turns the states of one replica at a time into the products of its slow modes. Each rank of a group holds some of
/// the modes. It only looks at the counts, so it cannot change a trajectory.
class ModeCorrelator {
 public:
  ModeCorrelator() = default;
  virtual ~ModeCorrelator() = default;
  ModeCorrelator(const ModeCorrelator&) = delete;
  ModeCorrelator& operator=(const ModeCorrelator&) = delete;

  /// Of the whole lattice.
  virtual const std::vector<SlowModeShell>& shells() const = 0;

  /// Takes the counts of a range of this rank's block, indexed [species of the model][site].
  virtual void take(SiteRange range, std::span<const Count> counts) = 0;

  /// Collective, once the whole block has been taken. Transforms that state as sample t, and keeps what later samples
  /// need. Unless `cell` is null, adds this rank's products with the origins from sample `first_known` on to it; the
  /// group's root also adds the terms. Every sample from `first_known` to t - 1 must have been added, or its history
  /// restored.
  virtual void add_sample(Index t, Index first_known, LagSums* cell) = 0;

  /// This rank's modes, in an order of all modes that does not depend on the ranks.
  virtual Span own_modes() const = 0;

  /// All that is kept of earlier samples, for a checkpoint: `history_width` numbers for each of the own modes, mode by
  /// mode. `modes` counts as `own_modes` does. Their meaning is part of the run file's format.
  virtual Index history_width() const = 0;
  virtual void save_history(Span modes, std::span<float> history) const = 0;
  virtual void load_history(Span modes, std::span<const float> history) = 0;
};

/// How a run correlates its slow modes. It is handed in, because the transform needs FFTW and the plan needs theory.
struct ModeCorrelation {
  /// For a new run; none if it correlates nothing. A resumed run goes on with the plan in its file.
  std::optional<SlowModePlan> plan;

  /// Collective in the group.
  std::function<std::unique_ptr<ModeCorrelator>(const Model&, const SlowModePlan&, const Decomposition&,
                                                const Communicator& group)>
      make;

  /// The bytes that the busiest rank's correlator takes, in a group of so many.
  std::function<double(const Model&, const SlowModePlan&, int ranks)> memory;
};

}  // namespace popfield::inline run
