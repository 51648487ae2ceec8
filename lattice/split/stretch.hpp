#pragma once

#include <algorithm>

#include "lattice/domain/engine.hpp"

namespace popfield {

/// Sites that follow one another both in a block and in the whole lattice: what a vector kernel takes at once.
struct Stretch {
  static constexpr Index longest = 1024;
  /// Entries past its end that a kernel may read, and that an array of sites must therefore have.
  static constexpr Index padding = 64;

  Index local = 0;
  Index global = 0;  ///< Its upper 32 bits are the same for the whole stretch.
  Index size = 0;
};

/// Calls visit(stretch) for the stretches that make up a range of a block, in order.
template <typename Visit>
void for_each_stretch(const Box& whole, const Box& block, SiteRange range, const Visit& visit) {
  int last_cut = max_dimensions - 1;
  while (last_cut > 0 && block.length(last_cut) == whole.length(last_cut)) --last_cut;
  const Index unbroken = block.length(last_cut) * block.stride(last_cut);
  const Index end = range.first + range.size;
  for (Index local = range.first; local < end;) {
    Index global = whole.index_of(block.point_at(local));
    for (const Index stop = std::min(end, local - local % unbroken + unbroken); local < stop;) {
      Index size = std::min(stop - local, Stretch::longest - global % 64);
      size = std::min(size, (Index{1} << 32) - (global & 0xFFFFFFFF));
      visit(Stretch{local, global, size});
      local += size;
      global += size;
    }
  }
}

}  // namespace popfield
