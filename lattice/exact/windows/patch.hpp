#pragma once

#include <cmath>
#include <cstdint>
#include <optional>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "lattice/domain/engine.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::exact {

/// Simulates a Region exactly, but for knowing nothing beyond it. It makes no MPI call of its own, but `start`,
/// `intervene` and `renew` may sum over the ranks for a review.
class Patch {
 public:
  struct Progress {
    /// Sums the hashes of the events between an owned site and a ghost, with the state of both: plus where the owned
    /// site acted, and minus where the ghost did. Over all ranks it is 0 if they saw the same events.
    std::uint64_t digest = 0;
    std::uint64_t events = 0;  ///< Above 0 if anything may have changed.
    bool idle = false;         ///< Nothing can happen here any more.
  };

  Patch() = default;
  virtual ~Patch() = default;
  Patch(const Patch&) = delete;
  Patch& operator=(const Patch&) = delete;

  virtual EnginePath path() const = 0;

  /// Sets the owned sites to their initial state.
  virtual void start(const Seed& seed) = 0;

  /// Carries out the events after `from` and up to `until`. A fault on an owned site ends it after the events of
  /// that instant. A ghost that fails only stands still: it may be wrong, and if not its owner fails too.
  virtual Progress run(double from, double until) = 0;

  /// Changes the owned sites, and forgets the ghosts' clocks: the ghosts must be refreshed.
  virtual void intervene(const Intervention& /*intervention*/) { throw std::logic_error("this patch takes no events"); }

  /// `run` goes no further than this. `renew` then begins the next epoch or holds a review. The ghosts must be fresh
  /// before that, and be refreshed after it.
  virtual double epoch_end() const { return HUGE_VAL; }
  virtual void renew() {}

  /// As in Engine. Loading leaves the clocks alone.
  virtual std::vector<double> save_shared() const { return {}; }
  virtual void load_shared(std::span<const double> /*values*/) {}

  /// How far to run so that all events at `time` are done, whichever way their times were rounded.
  virtual double end_of_instant(double time) const { return time; }

  /// `roll_back` returns to the state at the last `mark`, with the warnings of then and no fault.
  virtual void mark() = 0;
  virtual void roll_back() = 0;

  /// What `pack` writes for each site: so many words, and then, if it has extra ones, any number.
  virtual SiteStates::Layout layout() const = 0;

  /// Appends the whole state of the sites of a box.
  virtual void pack(const Box& box, std::vector<std::uint32_t>& words) const = 0;
  /// Takes what `pack` wrote from the front of `words`.
  virtual void unpack(const Box& box, std::span<const std::uint32_t>& words) = 0;

  // As in Engine.
  virtual void read(SiteRange range, std::span<Count> counts) const = 0;
  virtual std::optional<std::vector<SiteRange>> disturbed() const = 0;
  virtual const std::optional<Fault>& fault() const = 0;
  virtual std::vector<std::string> warnings() const = 0;
};

}  // namespace popfield::exact
