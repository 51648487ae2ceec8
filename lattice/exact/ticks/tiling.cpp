#include "lattice/exact/ticks/tiling.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::exact {
namespace {

constexpr int most_tile_bits = 15;

}  // namespace

/// Grows the tile where that most lowers the share of border sites, less the ticks wasted beyond the lattice's end.
TileBits choose_tile_bits(const Lattice& lattice) {
  const auto cost = [&](int axis, int bits) {
    const Index length = Index{1} << bits;
    const Index covered = (lattice.shape[axis] + length - 1) / length * length;
    return 12 / static_cast<double>(length) + static_cast<double>(covered) / static_cast<double>(lattice.shape[axis]);
  };
  TileBits bits{};
  for (int total = 0; total < most_tile_bits; ++total) {
    int best = -1;
    double best_gain = total < 8 ? -HUGE_VAL : 0;  // A gap between ticks must fit well inside a slice.
    for (int axis = lattice.dimensions() - 1; axis >= 0; --axis) {
      // The first axis is the one that ranks cut, so it is kept shorter.
      const double gain = (cost(axis, bits[axis]) - cost(axis, bits[axis] + 1)) / (axis == 0 ? 3 : 1);
      if (gain <= best_gain) continue;
      best = axis;
      best_gain = gain;
    }
    if (best >= 0) ++bits[best];
  }
  return bits;
}

std::vector<PlacedTile> cut_into_tiles(const Region& region, const TileBits& bits, Index margin) {
  POPFIELD_EXPECTS(!region.box().empty());
  const Box& box = region.box();
  const Box& whole = region.whole();
  const auto in_lattice = [&](int axis, Index x) { return (x + whole.length(axis)) % whole.length(axis); };
  std::array<std::vector<Index>, max_dimensions> cuts;
  Box pieces;
  Box all_tiles;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    const Index length = Index{1} << bits[axis];
    for (Index x = box.lower[axis]; x < box.upper[axis]; ++x) {
      if (x == box.lower[axis] || in_lattice(axis, x) % length == 0) cuts[axis].push_back(x);
    }
    pieces.upper[axis] = std::ssize(cuts[axis]);
    all_tiles.upper[axis] = (whole.length(axis) + length - 1) / length;
    cuts[axis].push_back(box.upper[axis]);
  }
  std::vector<PlacedTile> placed;
  pieces.for_each([&](const Point& piece) {
    TilePart tile{.corner = static_cast<std::uint32_t>(margin), .part = {}, .whole = true};
    Box sites;
    Point number{};
    for (int axis = 0; axis < max_dimensions; ++axis) {
      sites.lower[axis] = cuts[axis][piece[axis]];
      sites.upper[axis] = cuts[axis][piece[axis] + 1];
      const Index length = Index{1} << bits[axis];
      number[axis] = in_lattice(axis, sites.lower[axis]) / length;
      tile.part.lower[axis] = in_lattice(axis, sites.lower[axis]) % length;
      tile.part.upper[axis] = tile.part.lower[axis] + sites.length(axis);
      tile.corner +=
          static_cast<std::uint32_t>((sites.lower[axis] - tile.part.lower[axis] - box.lower[axis]) * box.stride(axis));
      tile.whole = tile.whole && sites.length(axis) == length;
    }
    tile.tile = all_tiles.index_of(number);
    placed.push_back({tile, sites});
  });
  // Ticks at equal times go by tile.
  std::ranges::stable_sort(placed, {}, [](const PlacedTile& one) { return one.tile.tile; });
  return placed;
}

}  // namespace popfield::exact
