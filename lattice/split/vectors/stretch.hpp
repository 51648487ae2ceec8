#pragma once

#include <algorithm>
#include <bit>

#include "lattice/domain/engine.hpp"

namespace popfield::split {

/// Sites that follow one another both in a block and in the whole lattice: what a vector kernel takes at once.
struct Stretch {
  static constexpr Index longest = 1024;
  /// Entries past its end that a kernel may read, and that an array of sites must therefore have.
  static constexpr Index padding = 64;

  Index local = 0;
  Index global = 0;  ///< Its upper 32 bits are the same for the whole stretch.
  Index size = 0;
};

/// Fetches the same place a few stretches on while this one is computed. Beyond an array that does no harm.
template <typename Value>
[[gnu::always_inline]] inline void prefetch_ahead(const Value* place) {
  __builtin_prefetch(
      std::bit_cast<const void*>(std::bit_cast<std::uintptr_t>(place) + 4 * Stretch::longest * sizeof(Value)), 1, 2);
}

/// Calls visit(stretch) for the stretches that make up a range of a block, in order.
template <typename Visit>
void for_each_stretch(const Box& whole, const Box& block, SiteRange range, const Visit& visit) {
  for_each_run(whole, block, range, [&](Index local, Index global, Index left) {
    while (left > 0) {
      const Index size = std::min({left, Stretch::longest - global % 256, (Index{1} << 32) - (global & 0xFFFFFFFF)});
      visit(Stretch{local, global, size});
      local += size;
      global += size;
      left -= size;
    }
  });
}

}  // namespace popfield::split
