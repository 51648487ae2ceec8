#pragma once

#include <span>
#include <string>

#include "lattice/model/model.hpp"

namespace popfield {

/// Consecutive sites of a rank's block, in the block's row-major order.
struct SiteRange {
  Index first = 0;
  Index size = 0;
};

/// A simulation method, running one replica at a time on one group of ranks. It knows nothing of its observers, and
/// neither looking at it nor the times at which it is stopped change the trajectory.
class Engine {
 public:
  Engine() = default;
  virtual ~Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  /// Collective. Sets the initial state of a replica, at time 0.
  virtual void start(Index replica) = 0;

  /// Collective. Carries out all events up to `time`.
  virtual void advance(double time) = 0;

  /// Writes the present counts of a range, indexed [species][site].
  virtual void read(SiteRange range, std::span<Count> counts) = 0;

  /// Why this rank could not go on; empty if it could. After a fault the state is meaningless, but `advance` still
  /// takes part in communication, so that the ranks need to compare notes only now and then.
  virtual const std::string& fault() const = 0;
};

/// The fault of a population that outgrew max_count.
std::string explosion_message(const std::string& species, double time);

}  // namespace popfield
