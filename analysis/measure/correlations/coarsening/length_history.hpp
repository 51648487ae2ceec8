#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "analysis/measure/correlations/coarsening/domain_length.hpp"
#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// One species at one time.
struct DomainState {
  std::optional<DomainLength> domain;
  bool is_uniform = false;  ///< Every site holds the same count, as after a consensus.
  double likeness = 0;      ///< Of neighbours: C(1)/C(0).

  /// Whether the lattice leaves the domains no room to grow.
  bool is_spent() const { return is_uniform || (domain && domain->nears_lattice); }
};

/// The domain lengths at the times of the snapshots. A time is transformed only when it is first asked for, so `at` is
/// collective, and all ranks must ask in the same order.
class LengthHistory {
 public:
  /// `correlate` gives the correlations of one frame in all replicas, and `last` is what it gives for the last frame.
  LengthHistory(Lattice lattice, std::vector<double> times, std::function<Correlations(Index frame)> correlate,
                const Correlations& last);

  std::size_t species() const { return species_; }
  double time(Index frame) const { return times_[frame]; }
  Index last_frame() const { return std::ssize(times_) - 1; }
  /// The first frame after time 0; past the last if there is none.
  Index first_frame() const;
  /// The last frame up to a time, but not one before `first_frame`.
  Index frame_by(double time) const;

  /// By species.
  const std::vector<DomainState>& at(Index frame);

 private:
  void add(Index frame, const Correlations& measured);

  Lattice lattice_;
  std::vector<double> times_;
  std::function<Correlations(Index)> correlate_;
  std::size_t species_;
  std::map<Index, std::vector<DomainState>> states_;
};

/// The first of the frames from `first` on that has the last frame's lengths, with a margin; at most half way there.
Index first_settled_frame(LengthHistory& history, Index first);

}  // namespace popfield::measure
