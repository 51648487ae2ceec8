#pragma once

#include <functional>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/engine.hpp"

namespace popfield::inline domain {

/// The halo of one block along one axis, two layers deep on each side, for particles that leave the block.
/// An exchange hands each layer to the block that owns it: across the lattice on a periodic axis, mirrored at a
/// reflecting wall, and to nobody beyond an absorbing one. The owner may be this rank, or lie beyond a thin neighbour.
class SpillHalo {
 public:
  static constexpr int depth = 2;

  /// `width` is the number of values that one layer holds.
  SpillHalo(const Decomposition& decomposition, int rank, int axis, Index width);

  /// The layer at a coordinate counted from the block's start: -2, -1, length or length + 1.
  Count* layer(Index coordinate) { return &outgoing_[slot_of(coordinate) * width_]; }

  /// Collective among the blocks along the axis. Calls absorb(coordinate in the block, layer) for each layer that
  /// arrives, and empties the halo.
  void exchange(const Communicator& group, Traffic& traffic, const std::function<void(Index, const Count*)>& absorb);

 private:
  struct Route {
    int rank = 0;
    Index slot = 0;
    Index coordinate = 0;  ///< In the receiving block.
  };

  Index slot_of(Index coordinate) const { return depth + (coordinate < 0 ? coordinate : coordinate - length_); }

  Index length_;
  Index width_;
  std::vector<Route> kept_, sent_, received_;
  std::vector<Count> outgoing_, incoming_;
};

}  // namespace popfield::inline domain
