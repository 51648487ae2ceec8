#include "lattice/domain/region.hpp"

#include <map>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline domain {
namespace {

struct AxisPart {
  Index lower = 0;
  Index upper = 0;
  Index part = 0;  ///< Of the other rank, along this axis.
};

AxisPart widened(const Lattice& lattice, int axis, Index lower, Index upper, Index halo) {
  if (axis >= lattice.dimensions() || lower == upper) return {lower, upper};
  const Index length = lattice.shape[axis];
  if (lattice.boundary[axis] != Boundary::periodic)
    return {std::max<Index>(lower - halo, 0), std::min(upper + halo, length)};
  return upper - lower + 2 * halo >= length ? AxisPart{0, length} : AxisPart{lower - halo, upper + halo};
}

Index wrapped(Index coordinate, Index length) { return (coordinate % length + length) % length; }

/// Cuts an interval of a region at the borders between owners.
std::vector<AxisPart> by_owner(const Decomposition& decomposition, int axis, const AxisPart& interval) {
  std::vector<AxisPart> pieces;
  for (Index lower = interval.lower; lower < interval.upper; lower = pieces.back().upper) {
    const Index coordinate = wrapped(lower, decomposition.whole().length(axis));
    const Index part = decomposition.part_of(axis, coordinate);
    pieces.push_back(
        {lower, std::min(interval.upper, lower + decomposition.part_start(axis, part + 1) - coordinate), part});
  }
  return pieces;
}

/// Every choice of one interval on each axis is a box for one rank.
std::vector<Region::Transfer> combine(const std::array<std::vector<AxisPart>, max_dimensions>& intervals,
                                      const Box& grid, int own_rank) {
  Box choices;
  for (int axis = 0; axis < max_dimensions; ++axis) choices.upper[axis] = std::ssize(intervals[axis]);
  std::map<int, std::vector<Box>> boxes;
  choices.for_each([&](const Point& choice) {
    Box box;
    Point position{};
    for (int axis = 0; axis < max_dimensions; ++axis) {
      const AxisPart& interval = intervals[axis][choice[axis]];
      box.lower[axis] = interval.lower;
      box.upper[axis] = interval.upper;
      position[axis] = interval.part;
    }
    if (const int rank = static_cast<int>(grid.index_of(position)); rank != own_rank) boxes[rank].push_back(box);
  });
  std::vector<Region::Transfer> transfers;
  transfers.reserve(boxes.size());
  for (auto& [rank, list] : boxes) transfers.push_back({rank, std::move(list)});
  return transfers;
}

}  // namespace

Region::Region(const Decomposition& decomposition, int rank, const Point& halo)
    : lattice_(decomposition.lattice()),
      whole_(decomposition.whole()),
      block_(decomposition.block(rank)),
      box_(box_around(lattice_, block_, halo)) {
  for (int direction = 0; direction < 2 * dimensions(); ++direction) walls_[direction] = lattice_.wall(direction).kind;
  if (block_.empty()) return;
  plan_transfers(decomposition, rank, halo);
  index_runs();
}

Box Region::box_around(const Lattice& lattice, const Box& block, const Point& halo) {
  POPFIELD_EXPECTS(std::ranges::min(halo) >= 0);
  Box box;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    const AxisPart interval = widened(lattice, axis, block.lower[axis], block.upper[axis], halo[axis]);
    box.lower[axis] = interval.lower;
    box.upper[axis] = interval.upper;
  }
  return box;
}

void Region::plan_transfers(const Decomposition& decomposition, int rank, const Point& halo) {
  const Box& grid = decomposition.grid();
  const Point position = grid.point_at(rank);
  std::array<std::vector<AxisPart>, max_dimensions> given;
  std::array<std::vector<AxisPart>, max_dimensions> taken;
  for (int axis = 0; axis < max_dimensions; ++axis) {
    for (Index part = 0; part < grid.length(axis); ++part) {
      const AxisPart reach = widened(lattice_, axis, decomposition.part_start(axis, part),
                                     decomposition.part_start(axis, part + 1), halo[axis]);
      for (const AxisPart& piece : by_owner(decomposition, axis, reach)) {
        if (part == position[axis]) taken[axis].push_back(piece);
        if (piece.part != position[axis]) continue;
        const Index lower = wrapped(piece.lower, whole_.length(axis));
        given[axis].push_back({lower, lower + piece.upper - piece.lower, part});
      }
    }
  }
  sends_ = combine(given, grid, rank);
  receives_ = combine(taken, grid, rank);
}

void Region::index_runs() {
  int cut = max_dimensions - 1;
  while (cut > 0 && box_.length(cut) == whole_.length(cut)) --cut;
  run_length_ = static_cast<std::uint32_t>(box_.length(cut) * box_.stride(cut));
  run_offset_ = box_.lower[cut] * whole_.stride(cut);
  run_period_ = whole_.length(cut) * whole_.stride(cut);
  for (Index first = 0; first < box_.sites(); first += run_length_) {
    Point start = box_.point_at(first);
    for (int axis = 0; axis < max_dimensions; ++axis)
      start[axis] = axis < cut ? wrapped(start[axis], whole_.length(axis)) : 0;
    run_starts_.push_back(whole_.index_of(start));
  }
}

Index Region::displaced(std::uint32_t local, const Point& offset) const {
  Index result = 0;
  Index stride = 1;
  bool lost = false;
  for (int axis = dimensions() - 1; axis >= 0; --axis) {
    const auto length = static_cast<std::uint32_t>(box_.length(axis));
    const Index period = lattice_.shape[axis];
    Index coordinate = box_.lower[axis] + local % length + offset[axis];
    local /= length;
    if (coordinate < box_.lower[axis] || coordinate >= box_.upper[axis]) {
      const Boundary boundary = walls_[2 * axis + (offset[axis] > 0 ? 1 : 0)];
      if (boundary == Boundary::periodic) coordinate += coordinate < box_.lower[axis] ? period : -period;
      if (boundary == Boundary::absorbing && (coordinate < 0 || coordinate >= period)) {
        lost = true;
      } else if (coordinate < box_.lower[axis] || coordinate >= box_.upper[axis]) {
        return blocked;
      }
    }
    result += (coordinate - box_.lower[axis]) * stride;
    stride *= length;
  }
  return lost ? outside : result;
}

std::optional<Region::Beyond> Region::beyond(std::uint32_t local, const Point& offset) const {
  if (displaced(local, offset) != outside) return std::nullopt;
  const Point from = box_.point_at(local);
  Point inward = offset;
  int wall = 0;
  for (int axis = dimensions() - 1; axis >= 0; --axis) {
    if (lattice_.boundary[axis] == Boundary::periodic) continue;
    inward[axis] = std::clamp<Index>(from[axis] + offset[axis], 0, lattice_.shape[axis] - 1) - from[axis];
    if (inward[axis] != offset[axis]) wall = 2 * axis + (offset[axis] > 0 ? 1 : 0);
  }
  const Index nearest = displaced(local, inward);
  if (nearest < 0) return std::nullopt;
  return Beyond{wall, static_cast<std::uint32_t>(nearest)};
}

}  // namespace popfield::inline domain
