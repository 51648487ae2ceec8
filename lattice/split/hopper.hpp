#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "lattice/domain/spill.hpp"
#include "lattice/split/hop_table.hpp"
#include "lattice/split/rows.hpp"

namespace popfield {

/// Moves the particles of one block for one step, in place. Walks along different axes are independent, so taking the
/// axes in turn adds no error, and no halo needs corners.
class Hopper {
 public:
  Hopper(const Model& model, const Decomposition& decomposition, Communicator group);

  /// Collective. `counts` has a row for each species.
  void hop(Rows<Count>& counts, const Seed& seed, std::uint64_t step);

  const Traffic& traffic() const { return traffic_; }

  /// Bytes that the halos and codes of a block take.
  static double memory(const Model& model, const Box& block);

 private:
  struct Walker {
    std::size_t species = 0;
    std::shared_ptr<const HopTable> table;
  };

  struct Axis {
    int number = 0;
    Index length = 0;  ///< Of the block.
    Index stride = 0;
    Index face = 0;  ///< Sites in one layer.
    SpillHalo halo;
    std::vector<Index> edge_layers;  ///< Those from which a particle can leave the block.
  };

  /// A site whose moves do not fit a code.
  struct RareSite {
    Index site = 0;
    Moves moves{};
  };

  /// One species along one axis.
  struct Sweep {
    Axis& axis;
    const HopTable& table;
    Count* counts;
    Index halo_offset;
    RandomKey code_key, rare_key, wall_key;
    std::uint64_t step;
  };

  void sweep(const Sweep& sweep);
  void draw(const Sweep& sweep, const Stretch& stretch);
  void divert_edges(const Sweep& sweep, const Stretch& stretch);
  void divert_layer(const Sweep& sweep, Index layer, SiteRange sites, Index face_index);
  void lose_to_walls(const Sweep& sweep, Index layer, SiteRange sites, Index first_global);
  void deliver_rare_sites(const Sweep& sweep, Index before);
  std::uint8_t* codes() { return code_storage_.data() + code_margin_; }

  Communicator group_;
  Traffic traffic_;
  std::vector<Boundary> boundary_;
  Box whole_, block_;
  std::vector<Walker> walkers_;
  std::vector<Axis> axes_;
  Index code_margin_ = 0;
  std::vector<std::uint8_t> code_storage_;
  std::deque<RareSite> rare_sites_;
};

}  // namespace popfield
