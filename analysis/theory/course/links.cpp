#include "analysis/theory/course/links.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <utility>
#include <variant>

namespace popfield::theory {
namespace {

Box face_of(int direction, Box box) {
  const int axis = direction / 2;
  box.lower[axis] = direction % 2 == 0 ? 0 : box.upper[axis] - 1;
  box.upper[axis] = box.lower[axis] + 1;
  return box;
}

struct LinkEnd {
  Point site{};             ///< Beyond a wall, the nearest inside.
  std::optional<int> wall;  ///< Its direction.
};

/// Empty if a wall reflects. `walls` are by direction.
std::optional<LinkEnd> link_end(const Point& from, const Point& offset, Index sign, const std::vector<Boundary>& walls,
                                const Lattice& lattice, const Box& box) {
  LinkEnd end{from, {}};
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    const Index length = lattice.shape[axis];
    Index& place = end.site[axis];
    place += sign * offset[axis];
    if (place >= 0 && place < box.upper[axis]) continue;
    const int direction = 2 * axis + (place < 0 ? 0 : 1);
    if (walls[direction] == Boundary::reflecting) return std::nullopt;
    if (walls[direction] == Boundary::periodic) {
      place = folded_place((place % length + length) % length, length, box.upper[axis]);
    } else {
      place = std::clamp<Index>(place, 0, length - 1);
      if (!end.wall) end.wall = direction;
    }
  }
  return end;
}

void add_link(Index from, Index to, double weight, std::vector<LinkRun>& runs) {
  if (!runs.empty()) {
    LinkRun& last = runs.back();
    if (last.from + last.length == from && last.to + last.length == to && last.weight == weight) {
      ++last.length;
      return;
    }
  }
  runs.push_back({from, to, 1, weight});
}

}  // namespace

Reach reach_of(const Sites& sites, const Lattice& lattice, const Box& box) {
  const auto* hop = std::get_if<Hop>(&sites);
  const auto* pair = std::get_if<Pair>(&sites);
  if (hop == nullptr && (pair == nullptr || lattice.well_mixed())) return {.on_site = 1, .apart = {}};
  std::vector<KernelEntry> entries;
  if (pair != nullptr) entries = make_kernel(pair->range, lattice);
  for (std::size_t direction = 0; hop != nullptr && direction < hop->weights.size(); ++direction) {
    KernelEntry& entry = entries.emplace_back();
    entry.offset[direction / 2] = direction % 2 == 0 ? -1 : 1;
    entry.weight = hop->weights[direction];
  }

  Reach reach;
  std::map<Point, double> merged;
  for (KernelEntry entry : entries) {
    if (entry.offset == Point{}) {
      reach.on_site += entry.weight;
      continue;
    }
    for (int axis = 0; axis < lattice.dimensions(); ++axis) {
      if (box.length(axis) == 1 && lattice.shape[axis] > 1) entry.offset[axis] = 0;
    }
    const bool changes_nothing = hop != nullptr && entry.offset == Point{};
    if (entry.weight > 0 && !changes_nothing) merged[entry.offset] += entry.weight;
  }
  for (const auto& [offset, weight] : merged) reach.apart.push_back({offset, weight});
  return reach;
}

std::vector<Index> sites_at_wall(int direction, const Box& box) {
  std::vector<Index> sites;
  face_of(direction, box).for_each([&](const Point& site) { sites.push_back(box.index_of(site)); });
  return sites;
}

Links links_of(const std::vector<KernelEntry>& offsets, const Lattice& lattice, const Box& box) {
  std::vector<Boundary> walls(2 * lattice.shape.size());
  for (int direction = 0; direction < std::ssize(walls); ++direction) walls[direction] = lattice.wall(direction).kind;
  Links links;
  std::vector<std::map<std::pair<Index, Index>, WallLink>> crossings(walls.size());
  for (const KernelEntry& entry : offsets) {
    Index site = 0;
    box.for_each([&](const Point& point) {
      const auto crossing = [&](int wall, const Point& nearest) -> WallLink& {
        const Index beyond = face_of(wall, box).index_of(nearest);
        return crossings[wall].try_emplace({site, beyond}, WallLink{site, beyond}).first->second;
      };
      const std::optional<LinkEnd> to = link_end(point, entry.offset, 1, walls, lattice, box);
      if (to && to->wall) crossing(*to->wall, to->site).outward += entry.weight;
      if (to && !to->wall) add_link(site, box.index_of(to->site), entry.weight, links.inside);
      const std::optional<LinkEnd> from = link_end(point, entry.offset, -1, walls, lattice, box);
      if (from && from->wall) crossing(*from->wall, from->site).inward += entry.weight;
      ++site;
    });
  }
  for (const auto& wall : crossings) {
    std::vector<WallLink>& own = links.by_wall.emplace_back();
    for (const auto& crossing : wall) own.push_back(crossing.second);
  }
  return links;
}

}  // namespace popfield::theory
