#pragma once

#include <array>
#include <span>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/pieces.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// How a lattice is cut into slabs: along its first long axis, with so many layers of halo on each side.
class SlabCut {
 public:
  SlabCut(const Decomposition& blocks, Index halo);

  const Decomposition& blocks() const { return blocks_; }
  int axis() const { return axis_; }
  Box slab(int rank) const;
  /// With the halo, whose coordinates run on past a periodic boundary and stop at a wall.
  Box held(int rank) const;

  /// Sites that one rank's block gives to another's slab or halo.
  struct Piece {
    SiteRange in_block;
    Box in_held;
  };
  std::vector<Piece> pieces(int from, int to) const;

 private:
  Decomposition blocks_;
  int axis_;
  Index halo_;
};

/// The counts on this rank's slab and halo, collected from the engines' blocks.
class CountSlab {
 public:
  CountSlab(const SlabCut& cut, std::size_t species, Communicator group);

  /// On the busiest rank.
  static double bytes(const SlabCut& cut, std::size_t species);

  /// The counts of a range of this rank's block, indexed [species][site].
  void take(SiteRange range, std::span<const Count> counts);
  /// Collective, once the whole block has been taken.
  void complete();

  std::size_t species() const { return species_; }
  const Box& slab() const { return slab_; }
  const Box& held() const { return held_; }
  /// Whether a coordinate beyond `held` is to be wrapped round. If not, it lies behind a wall.
  bool wraps(int axis) const { return wraps_[axis]; }
  /// Over `held`.
  const Count* held_counts(std::size_t of_species) const { return counts_.data() + of_species * held_sites_; }
  /// Over `slab`.
  const Count* slab_counts(std::size_t of_species) const { return held_counts(of_species) + slab_start_; }

 private:
  struct Parcel {
    SiteRange in_block;
    std::vector<Count> counts;  ///< [species][site]
  };

  /// Each rank sends to the one so many after it. One round and species at a time keeps the inbox small.
  struct Round {
    int to = 0;
    int from = 0;
    std::vector<Parcel> parcels;
    std::vector<Box> arrivals;
  };

  void place(std::size_t of_species, const Box& piece, SiteRange range, const Count* counts);
  void exchange(Round& round, std::size_t of_species);

  Communicator group_;
  std::size_t species_;
  Box slab_, held_;
  Index held_sites_, slab_start_;
  std::array<bool, max_dimensions> wraps_{};
  std::vector<Count> counts_, inbox_;
  std::vector<SlabCut::Piece> own_pieces_;
  std::vector<Round> rounds_;
};

}  // namespace popfield::measure
