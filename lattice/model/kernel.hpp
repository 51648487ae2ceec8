#pragma once

#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

struct KernelEntry {
  Point offset{};
  double weight = 0;
};

/// The most offsets that a kernel may span before it is folded onto the lattice.
inline constexpr double most_kernel_offsets = 1e8;

/// The largest offset along an axis. A smooth kernel ends where it has fallen to 10^-9 of its peak.
Index kernel_radius(const Range& range);

/// The distribution V of a partner's offset; it sums to 1 and is even in every coordinate.
/// Along a periodic axis of length L, offsets that lead to the same site are merged into -L/2 < x <= L/2.
/// Along a walled one, those that leave the lattice from every site are merged into x = -L and L.
std::vector<KernelEntry> make_kernel(const Range& range, const Lattice& lattice);

}  // namespace popfield::inline model
