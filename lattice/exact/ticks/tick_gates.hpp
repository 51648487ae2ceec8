#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "lattice/exact/sites/variation.hpp"
#include "lattice/exact/ticks/tick_source.hpp"
#include "lattice/exact/ticks/tick_table.hpp"

namespace popfield::exact {

/// Thins ticks by the factors of their sites and times. The table and the variation must outlive it.
class TickGates {
 public:
  /// The region has so many sites, and its array of cells starts `margin` early.
  TickGates(const TickTable& table, Variation& variation, double slice_length, Index margin, Index sites);

  /// Changes the action of each drawn tick that finds a gate shut. Their gaps are counted from `unit`.
  void apply(TickSource& source, std::size_t count, std::uint64_t slice, std::uint32_t unit);

  /// What the gates add to the action of one tick, in actions. `site` is of the region, and `lot` uniform in (0, 1).
  std::size_t shut_at(std::uint32_t site, double time, double lot);

 private:
  /// The bounds of a time factor over a gate's peak, in one part of a slice.
  struct PartShares {
    std::optional<std::uint64_t> slice;
    float least = 1;
    float most = 1;
  };

  const float* heights_of(const TickTable::Gate& gate, const TickSource& source, std::size_t count);
  double time_of(std::uint64_t slice, std::uint64_t unit) const;
  const PartShares& shares_in(std::size_t gate, std::uint64_t slice, std::uint64_t part);
  bool opens(std::size_t gate, float lot, float height, std::uint64_t slice, std::uint64_t unit);

  const TickTable& table_;
  Variation& variation_;
  double slice_length_;
  std::uint32_t margin_, last_site_;
  int part_bits_;                                            ///< Of the units in a part.
  std::vector<std::vector<PartShares>> parts_;               ///< By gate and part. Tiles have them in common.
  std::array<float, TickSource::batch> heights_{}, ones_{};  ///< A map at each tick, and what stands for none.
};

}  // namespace popfield::exact
