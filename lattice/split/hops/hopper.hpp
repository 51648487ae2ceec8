#pragma once

#include <deque>
#include <functional>
#include <span>
#include <vector>

#include "lattice/split/hops/sweep.hpp"
#include "lattice/split/vectors/rows.hpp"

namespace popfield::split {

/// The hops of one species, alike in all directions.
struct Walk {
  std::size_t species = 0;
  double rate = 0;  ///< Of one particle, to each neighbour.
};

/// Moves the particles of one block for one step, from the last axis to the first. Walks along different axes are
/// independent, so taking them in turn adds no error, and no halo needs corners.
///
/// The block is taken in tiles that stay in cache while they pass through one axis after another. Only an axis that
/// ranks cut makes all tiles wait, for its exchange; so with no more cuts than the first axis, a step reads memory
/// once.
class Hopper {
 public:
  /// `counts` has a row for each species.
  Hopper(std::span<const Walk> walks, double step, const Decomposition& decomposition, Communicator group,
         Rows<Count>& counts);

  void start(const Seed& seed);

  /// Collective. Calls before(stretch) for each stretch of the block, just before anything moves there.
  void hop(std::uint64_t step, const std::function<void(const Stretch&)>& before);

  const Traffic& traffic() const { return traffic_; }

  /// Bytes that the halos and codes of a block take.
  static double memory(std::span<const Walk> walks, const Lattice& lattice, const Box& block);

 private:
  struct Axis {
    SpillHalo halo;
    std::vector<Sweep> sweeps;
  };

  /// One run through memory. Its last axis is swept over the whole block, and the others tile by tile.
  struct Pass {
    Index tile = 0;
    std::deque<Axis> axes;
  };

  void run(Pass& pass, std::uint64_t step, const std::function<void(const Stretch&)>& before);

  void finish(Axis& axis);

  Communicator group_;
  Traffic traffic_;
  Box whole_, block_;
  std::deque<Pass> passes_;
  std::vector<Stretch> stretches_;  ///< Of the tile in hand.
};

}  // namespace popfield::split
