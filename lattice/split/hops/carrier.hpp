#pragma once

#include <array>
#include <vector>

#include "lattice/domain/spill.hpp"
#include "lattice/split/hops/hop_table.hpp"
#include "lattice/split/vectors/stretch.hpp"

namespace popfield::split {

/// How many particles leave each site of a stretch, by each of `hop_distances`.
using MoveRows = std::array<Count*, move_kinds>;

/// Carries any number of one species' particles along one axis of a block, while its stretches are drawn in order.
/// Those that move ahead wait until their new site has been drawn from.
class Carrier {
 public:
  /// One kind of move that leaves the block from one layer.
  struct Exit {
    Index layer = 0;
    int kind = 0;
    Count* halo = nullptr;
  };

  /// What leaves the block is added to the layers of `halo`, from `halo_offset` on. `counts` are the block's.
  Carrier(const Box& block, int axis, Count* counts, SpillHalo& halo, Index halo_offset);

  /// Bytes that it takes once it has carried anything.
  static double memory(const Box& block, int axis);

  const std::vector<Exit>& exits() const { return exits_; }

  /// Begins a range of whole lines along the axis. Each of its stretches then gets `carry` or `pass`.
  void begin(Index first_site) { first_site_ = waiting_end_ = first_site; }

  /// The movers have been taken out of the counts. It spoils `moves`.
  void carry(const Stretch& stretch, const MoveRows& moves);

  /// For a stretch that nothing leaves.
  void pass(const Stretch& stretch);

 private:
  void divert(const Stretch& stretch, const MoveRows& moves);

  Index length_, stride_;
  Count* counts_;
  std::vector<Exit> exits_;
  Index first_site_ = 0;
  std::vector<Count> waiting_;  ///< By site, in a ring.
  Index waiting_end_ = 0;       ///< Nothing waits for this site or a later one.
};

}  // namespace popfield::split
