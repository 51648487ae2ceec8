#pragma once

#include <vector>

#include "lattice/model/base/box.hpp"

// Ways to walk a box in parts that are contiguous in memory.
namespace popfield::inline domain {

/// Consecutive sites of a box, in its row-major order.
struct SiteRange {
  Index first = 0;
  Index size = 0;
};

/// Calls visit(index in `inner`, index in `outer`, size) for the parts of a range of `inner` that are contiguous in
/// `outer`, which contains it.
template <typename Visit>
void for_each_run(const Box& outer, const Box& inner, SiteRange range, const Visit& visit) {
  int last_cut = max_dimensions - 1;
  while (last_cut > 0 && inner.length(last_cut) == outer.length(last_cut)) --last_cut;
  const Index unbroken = inner.length(last_cut) * inner.stride(last_cut);
  for (Index first = range.first, end = range.first + range.size; first < end;) {
    const Index stop = std::min(end, first - first % unbroken + unbroken);
    visit(first, outer.index_of(inner.point_at(first)), stop - first);
    first = stop;
  }
}

/// Calls visit(index in `outer`, size) for each such part of the whole of `inner`.
template <typename Visit>
void for_each_line(const Box& outer, const Box& inner, const Visit& visit) {
  if (!inner.empty())
    for_each_run(outer, inner, {0, inner.sites()}, [&](Index, Index first, Index size) { visit(first, size); });
}

/// Calls visit(first site, axis, part counted from the range's start) for the straight lines that make up a range.
template <typename Visit>
void for_each_axis_line(const Box& box, SiteRange range, const Visit& visit) {
  int axis = max_dimensions - 1;
  while (axis > 0 && box.length(axis) == 1) --axis;
  Point site = box.point_at(range.first);
  for (Index done = 0; done < range.size; box.advance(site)) {
    const Index size = std::min(range.size - done, box.upper[axis] - site[axis]);
    visit(site, axis, SiteRange{done, size});
    done += size;
    site[axis] += size - 1;
  }
}

/// The shape of the largest leading part of a box, contiguous in row-major order, with at most `most_sites` sites.
Box leading_tile(const Box& box, Index most_sites);

/// A block cut along a grid of such tiles, which starts at the lattice's origin.
std::vector<Box> contiguous_pieces(const Box& block, const Box& tile);

}  // namespace popfield::inline domain
