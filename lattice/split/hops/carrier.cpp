#include "lattice/split/hops/carrier.hpp"

#include <algorithm>
#include <cstdlib>
#include <utility>

#include "lattice/split/hops/hop_kernel.hpp"

namespace popfield::split {
namespace {

Index waiting_ring_size(Index stride) { return (SpillHalo::depth * stride + 63) / 64 * 64 + Stretch::longest; }

/// Calls visit(place in the ring, sites before this part, size) for the one or two parts of a range.
template <typename Visit>
void for_each_part_of_ring(std::vector<Count>& ring, SiteRange range, const Visit& visit) {
  const Index first = range.first % std::ssize(ring);
  const Index before_end = std::min(range.size, std::ssize(ring) - first);
  visit(&ring[first], 0, before_end);
  if (before_end < range.size) visit(ring.data(), before_end, range.size - before_end);
}

}  // namespace

Carrier::Carrier(const Box& block, int axis, Count* counts, SpillHalo& halo, Index halo_offset)
    : length_(block.length(axis)), stride_(block.stride(axis)), counts_(counts) {
  for (int kind = 0; kind < move_kinds; ++kind) {
    const int distance = hop_distances[kind];
    for (Index depth = 0; depth < std::min<Index>(std::abs(distance), length_); ++depth) {
      const Index layer = distance < 0 ? depth : length_ - 1 - depth;
      exits_.push_back({layer, kind, halo.layer(layer + distance) + halo_offset});
    }
  }
}

double Carrier::memory(const Box& block, int axis) {
  return static_cast<double>(waiting_ring_size(block.stride(axis))) * sizeof(Count);
}

/// Takes the moves that leave the block out of the rows, and into the halo.
void Carrier::divert(const Stretch& stretch, const MoveRows& moves) {
  const Index stride = stride_;
  const Index slab = length_ * stride;
  const Index size = stretch.size;
  const Index slabs_passed = (stretch.local - first_site_) / slab;
  const Index slab_start = first_site_ + slabs_passed * slab - stretch.local;
  for (const Exit& exit : exits_) {
    Count* const row = moves[exit.kind];
    Count* halo = exit.halo + slabs_passed * stride;
    for (Index start = slab_start + exit.layer * stride; start < size; start += slab, halo += stride) {
      if (stride == 1) {  // The last axis, whose parts are many.
        if (start >= 0) *halo += std::exchange(row[start], 0);
        continue;
      }
      for (Index site = std::max<Index>(start, 0), end = std::min(start + stride, size); site < end; ++site)
        halo[site - start] += std::exchange(row[site], 0);
    }
  }
}

void Carrier::carry(const Stretch& stretch, const MoveRows& moves) {
  if (waiting_.empty()) waiting_.resize(waiting_ring_size(stride_));
  divert(stretch, moves);
  for (int kind = 0; kind < move_kinds; ++kind) {
    const Count* const row = moves[kind];
    const Index target = stretch.local + hop_distances[kind] * stride_;
    // The sites from `outside` to `ahead` lead to ones that have been drawn from.
    const Index outside = std::max<Index>(-target, 0);
    const Index ahead = std::clamp<Index>(stretch.local + stretch.size - target, 0, stretch.size);
    if (outside < ahead) add_counts(row + outside, ahead - outside, counts_ + target + outside);
    if (ahead == stretch.size) continue;
    for_each_part_of_ring(waiting_, {target + ahead, stretch.size - ahead},
                          [&](Count* ring, Index done, Index size) { add_counts(row + ahead + done, size, ring); });
  }
  pass(stretch);
  waiting_end_ = stretch.local + stretch.size + SpillHalo::depth * stride_;
}

void Carrier::pass(const Stretch& stretch) {
  if (waiting_end_ <= stretch.local) return;
  const SiteRange arrivals{stretch.local, std::min(stretch.size, waiting_end_ - stretch.local)};
  for_each_part_of_ring(waiting_, arrivals, [&](Count* ring, Index done, Index size) {
    add_counts(ring, size, counts_ + stretch.local + done);
    std::fill_n(ring, size, 0);
  });
}

}  // namespace popfield::split
