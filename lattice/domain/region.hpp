#pragma once

#include <array>
#include <optional>
#include <vector>

#include "lattice/domain/decomposition.hpp"

namespace popfield::inline domain {

/// A rank's block with a halo of ghost sites around it, corners included.
///
/// Coordinates are the lattice's own, but run on past a periodic edge, so they may be negative. Where a halo would meet
/// itself round a periodic axis, the region is that whole axis instead: no site appears twice.
class Region {
 public:
  /// The boxes that this rank and another exchange, in an order on which both agree.
  struct Transfer {
    int rank = 0;
    std::vector<Box> boxes;
  };

  /// What `displaced` gives in place of a site.
  static constexpr Index blocked = -1;  ///< At a reflecting wall, or past the end of the halo.
  static constexpr Index outside = -2;  ///< Beyond an absorbing wall.

  Region(const Decomposition& decomposition, int rank, const Point& halo);

  /// The sites of the region round a block.
  static Box box_around(const Lattice& lattice, const Box& block, const Point& halo);

  const Box& box() const { return box_; }
  const Box& block() const { return block_; }
  const Box& whole() const { return whole_; }
  int dimensions() const { return lattice_.dimensions(); }

  /// Owned sites that others hold as ghosts, and ghosts by owner. An owner may lie beyond a thin neighbour.
  const std::vector<Transfer>& sends() const { return sends_; }
  const std::vector<Transfer>& receives() const { return receives_; }

  /// The index in the lattice of the region's site `local`. The region has fewer than 2^32 sites.
  Index global_index(std::uint32_t local) const {
    const std::uint32_t run = run_starts_.size() == 1 ? 0 : local / run_length_;
    Index within = local - run * run_length_ + run_offset_;
    within += within < 0 ? run_period_ : (within >= run_period_ ? -run_period_ : 0);
    return run_starts_[run] + within;
  }

  /// The site of the region at an offset from another; an offset along a periodic axis is at most its length.
  Index displaced(std::uint32_t local, const Point& offset) const;

  struct Beyond {
    int wall = 0;               ///< As a direction. In a corner it is that of the first axis.
    std::uint32_t nearest = 0;  ///< The site of the region.
  };
  /// Where an offset leads, if that is `outside` and beside the region.
  std::optional<Beyond> beyond(std::uint32_t local, const Point& offset) const;

 private:
  void plan_transfers(const Decomposition& decomposition, int rank, const Point& halo);
  void index_runs();

  Lattice lattice_;
  std::array<Boundary, std::size_t{2} * max_dimensions> walls_{};  ///< By direction.
  Box whole_, block_, box_;
  std::vector<Transfer> sends_, receives_;

  // A run is the region's sites that share their coordinates before the last axis that is cut.
  std::vector<Index> run_starts_;
  std::uint32_t run_length_ = 1;
  Index run_offset_ = 0;
  Index run_period_ = 1;
};

}  // namespace popfield::inline domain
