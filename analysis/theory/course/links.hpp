#pragma once

#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/channels/channel.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {

/// The place that stands for another on an axis of which the first so many are `kept`: one, all, or those up to the
/// centre, which is then a mirror.
inline Index folded_place(Index place, Index length, Index kept) {
  if (place < kept) return place;
  return kept == 1 ? 0 : 2 * (length / 2) - place;
}

/// Where a channel's other site lies. The weights are a hop's by direction, or a kernel's.
struct Reach {
  double on_site = 0;  ///< The weight of the acting site itself.
  /// The others, with 0 along each axis that `box` has cut to one site.
  std::vector<KernelEntry> apart;
};

Reach reach_of(const Sites& sites, const Lattice& lattice, const Box& box);

/// Joins each of so many sites in a row to one of another row.
struct LinkRun {
  Index from = 0;
  Index to = 0;
  Index length = 0;
  double weight = 0;
};

/// Joins a site to all those beyond a wall that have the same nearest site inside.
struct WallLink {
  Index site = 0;
  Index beyond = 0;  ///< That nearest site, as an index into `sites_at_wall`.
  double outward = 0;
  double inward = 0;
};

struct Links {
  std::vector<LinkRun> inside;
  std::vector<std::vector<WallLink>> by_wall;  ///< By direction; none cross a reflecting wall.
};

/// In rising order.
std::vector<Index> sites_at_wall(int direction, const Box& box);

/// An offset that crosses several walls fails if one of them reflects, and otherwise belongs to the first.
Links links_of(const std::vector<KernelEntry>& offsets, const Lattice& lattice, const Box& box);

}  // namespace popfield::theory
