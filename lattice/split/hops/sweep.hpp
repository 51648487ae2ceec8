#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "lattice/domain/spill.hpp"
#include "lattice/split/hops/carrier.hpp"
#include "lattice/split/hops/hop_kernel.hpp"

namespace popfield::split {

/// Moves one species along one axis of a block for one step, in place. Moves are drawn from the counts as they were,
/// so they are carried out two layers behind the drawing. Sites too crowded for the table draw from a Multinomial,
/// and their moves go by the Carrier.
class Sweep {
 public:
  struct Walker {
    std::size_t species = 0;
    std::shared_ptr<const HopTable> table;
    Count* counts = nullptr;  ///< Of the block.
  };

  /// What leaves the block is added to the layers of `halo`, from `halo_offset` on. No range exceeds `longest_range`.
  Sweep(const Lattice& lattice, const Box& block, int axis, Walker walker, Index longest_range, SpillHalo& halo,
        Index halo_offset);

  void start(const Seed& seed);

  /// Begins a range of whole lines along the axis. `draw` then takes its stretches in order, and `finish` ends it.
  void begin(SiteRange range, std::uint64_t step);
  void draw(const Stretch& stretch);
  void finish();

  /// Adds to a layer of the range what a halo brought.
  void absorb(Index layer, const Count* halo_layer);

  /// Bytes for the codes.
  static Index window_size(Index stride, Index longest_range);

 private:
  using Exit = Carrier::Exit;

  /// A site whose moves do not fit a code.
  struct RareSite {
    Index site = 0;
    Moves moves{};
  };

  Index lag() const { return SpillHalo::depth * stride_; }
  std::uint8_t* code(Index site) { return window_.data() + (site - window_start_); }
  void make_room(Index size);
  bool draw_codes(const Stretch& stretch);
  void draw_crowds(const Stretch& stretch, const MoveRows& moves);
  template <typename Visit>
  void for_each_part_of_layer(Index layer, const Stretch& stretch, const Visit& visit);
  void divert(const Exit& exit, const Stretch& stretch);
  void lose_to_wall(Index layer, const Stretch& stretch);
  void carry_out_before(Index site);

  Walker walker_;
  int axis_;
  Index length_, stride_, halo_offset_;
  Carrier carrier_;
  std::vector<Index> wall_layers_;  ///< Those beside an absorbing wall.
  int walls_per_layer_;
  HopKeys code_keys_;
  RandomKey rare_key_, wall_key_;

  SiteRange range_;
  std::uint64_t step_ = 0;
  Index drawn_ = 0;
  Index applied_ = 0;
  Index slabs_passed_ = 0;  ///< Before the stretch in hand. A slab is all layers at one place of the earlier axes.
  std::vector<std::uint8_t> window_;  ///< The codes that are still needed.
  Index window_start_ = 0;
  std::deque<RareSite> rare_sites_;
};

}  // namespace popfield::split
