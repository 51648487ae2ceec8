#include "lattice/domain/decomposition.hpp"

#include <limits>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline domain {
namespace {

__extension__ using Wide = __int128;

Box largest_of(const Box& whole, const Point& parts) {
  Box block;
  for (int axis = 0; axis < max_dimensions; ++axis) block.upper[axis] = (whole.length(axis) - 1) / parts[axis] + 1;
  return block;
}

/// Work on the busiest rank, in sites. A cut face costs a few layers, and each break in memory order a few vectors.
double cost(const Box& whole, const Point& parts) {
  constexpr double layers_per_cut = 8;
  constexpr double sites_per_break = 32;
  const Box block = largest_of(whole, parts);
  double overhead = 0;
  double unbroken = 0;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    if (block.length(axis) == whole.length(axis)) continue;
    overhead += layers_per_cut / static_cast<double>(block.length(axis));
    unbroken = static_cast<double>(block.length(axis) * block.stride(axis));
  }
  if (unbroken > 0) overhead += sites_per_break / unbroken;
  // Capped, so that even a tiny lattice is shared out and not left whole beside empty blocks.
  return static_cast<double>(block.sites()) * (1 + overhead / (1 + 4 * overhead));
}

struct Search {
  Box whole;
  int last_axis = 0;
  Point best{};
  double best_cost = std::numeric_limits<double>::infinity();

  void factorise(Point parts, int axis, Index ranks) {
    if (axis == last_axis || axis == max_dimensions - 1) {
      parts[axis] = ranks;
      if (const double found = cost(whole, parts); found < best_cost) {
        best = parts;
        best_cost = found;
      }
      return;
    }
    for (parts[axis] = ranks; parts[axis] >= 1; --parts[axis]) {
      if (ranks % parts[axis] == 0) factorise(parts, axis + 1, ranks / parts[axis]);
    }
  }
};

Point best_parts(const Lattice& lattice, int ranks) {
  POPFIELD_EXPECTS(ranks >= 1);
  Search search{.whole = lattice.box(), .last_axis = std::max(lattice.dimensions() - 1, 0)};
  search.factorise(Box().upper, 0, ranks);
  return search.best;
}

}  // namespace

Decomposition::Decomposition(const Lattice& lattice, int ranks) : Decomposition(lattice, best_parts(lattice, ranks)) {}

Decomposition::Decomposition(const Lattice& lattice, const Point& parts)
    : lattice_(lattice), whole_(lattice.box()), grid_{.upper = parts} {}

Box Decomposition::block(int rank) const {
  POPFIELD_EXPECTS(rank >= 0 && rank < ranks());
  const Point position = grid_.point_at(rank);
  Box block;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    block.lower[axis] = part_start(axis, position[axis]);
    block.upper[axis] = part_start(axis, position[axis] + 1);
  }
  return block;
}

Box Decomposition::largest_block() const { return largest_of(whole_, grid_.upper); }

Index Decomposition::part_start(int axis, Index part) const {
  POPFIELD_EXPECTS(part >= 0 && part <= grid_.length(axis));
  // Rounded up, so that rank 0 always has sites.
  return static_cast<Index>((Wide{whole_.length(axis)} * part + grid_.length(axis) - 1) / grid_.length(axis));
}

Index Decomposition::part_of(int axis, Index coordinate) const {
  POPFIELD_EXPECTS(coordinate >= 0 && coordinate < whole_.length(axis));
  return static_cast<Index>(Wide{coordinate} * grid_.length(axis) / whole_.length(axis));
}

}  // namespace popfield::inline domain
