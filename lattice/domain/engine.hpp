#pragma once

#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/fault.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline domain {

/// One rank's communication so far.
struct Traffic {
  std::uint64_t windows = 0;  ///< Of the exact method; each ends in one reduction.
  std::uint64_t rollbacks = 0;
  std::uint64_t messages = 0;
  std::uint64_t bytes = 0;
};

/// All that an engine knows of some sites, in row-major order, and the same whichever rank holds them.
/// Checkpoints store these words, so their meaning is part of the run file's format.
struct SiteStates {
  struct Layout {
    std::size_t words = 0;  ///< Fixed ones for each site.
    bool has_extra = false;
  };

  std::vector<std::uint32_t> fixed;
  std::vector<std::uint32_t> extra_sizes;  ///< By site.
  std::vector<std::uint32_t> extra;
};

/// The code that runs a model. It follows from the model alone, since each stores its state in its own way.
enum class EnginePath { well_mixed, well_mixed_unrolled, clocks, ticks, split };

/// What events do to a replica at one instant.
struct Intervention {
  double time = 0;
  std::uint64_t number = 0;        ///< Of those before it in this replica. It keys any fresh random numbers.
  std::span<const double> levers;  ///< From now on.
  /// Is given all of the rank's block in ranges, as `read` writes them, and may change the counts. It keeps them within
  /// the capacity, the mask and max_count. Empty if no count changes.
  std::function<void(SiteRange range, std::span<Count> counts)> change_counts;
};

/// A simulation method, running one replica at a time on one group of ranks. It knows nothing of its observers, and
/// neither looking at it nor the times at which it is stopped change the trajectory.
class Engine {
 public:
  Engine() = default;
  virtual ~Engine() = default;
  Engine(const Engine&) = delete;
  Engine& operator=(const Engine&) = delete;

  virtual EnginePath path() const = 0;

  /// Collective. Sets the initial state of a replica, at time 0.
  virtual void start(Index replica) = 0;

  /// Collective. Carries out all events up to `time`, and those that rounding alone puts after it.
  virtual void advance(double time) = 0;

  /// Collective. Follows `advance` to that time. What is read or saved afterwards shows the state after it.
  virtual void intervene(const Intervention& intervention) = 0;

  /// Of a well-mixed exact engine, on the rank that holds the site: no count changes before this time.
  virtual std::optional<double> next_change() const { return std::nullopt; }

  /// Writes the present counts of a range of the rank's block, indexed [species][site].
  virtual void read(SiteRange range, std::span<Count> counts) = 0;

  virtual SiteStates::Layout state_layout() const = 0;

  /// `piece` is contiguous in the block. To go on from a saved state: start its replica, load every piece, and call
  /// `resume_at`, which is collective.
  virtual SiteStates save(const Box& piece) const = 0;
  virtual void load(const Box& piece, const SiteStates& states) = 0;
  virtual void resume_at(double time) = 0;

  /// What belongs to a replica's state and to no site, such as the levers. Its length depends on the model alone. The
  /// group's root saves it, and every rank loads it before `resume_at`.
  virtual std::vector<double> save_shared() const { return {}; }
  virtual void load_shared(std::span<const double> /*values*/) {}

  /// Ranges outside which every site still holds initial_background(model); none if that is not worth listing.
  virtual std::optional<std::vector<SiteRange>> disturbed() const { return std::nullopt; }

  /// Changes, on all ranks of the group together, whenever the counts may have.
  virtual std::uint64_t revision() const = 0;

  /// What this rank has met on its own sites that the user should know.
  virtual std::vector<std::string> warnings() const { return {}; }

  virtual Traffic traffic() const { return {}; }

  /// Why this rank could not go on, if it could not. After a fault the state is meaningless, but `advance` still
  /// takes part in communication, so that the ranks need to compare notes only now and then.
  virtual const std::optional<Fault>& fault() const = 0;
};

}  // namespace popfield::inline domain
