#include "lattice/domain/spill.hpp"

#include <optional>

#include "lattice/model/base/precondition.hpp"

namespace popfield::inline domain {
namespace {

/// Where a free walker's coordinate lies on the lattice. A walker that a wall stops equals a free one mirrored in it.
std::optional<Index> fold(Index coordinate, Index length, Boundary boundary) {
  if (coordinate >= 0 && coordinate < length) return coordinate;
  if (boundary == Boundary::absorbing) return std::nullopt;
  const Index period = boundary == Boundary::periodic ? length : 2 * length;
  const Index wrapped = (coordinate % period + period) % period;
  return wrapped < length ? wrapped : period - 1 - wrapped;
}

}  // namespace

SpillHalo::SpillHalo(const Decomposition& decomposition, int rank, int axis, Index width)
    : length_(decomposition.block(rank).length(axis)), width_(width) {
  POPFIELD_EXPECTS(axis >= 0 && axis < max_dimensions && width >= 0);
  if (length_ == 0 || width == 0) return;
  const Box& grid = decomposition.grid();
  const Index own_part = grid.point_at(rank)[axis];
  const auto rank_of = [&](Index part) { return static_cast<int>(rank + (part - own_part) * grid.stride(axis)); };
  for (Index part = 0; part < grid.length(axis); ++part) {
    const Index lower = decomposition.part_start(axis, part);
    const Index upper = decomposition.part_start(axis, part + 1);
    for (Index slot = 0; slot < Index{2} * depth && lower < upper; ++slot) {
      const std::optional<Index> target =
          fold((slot < depth ? lower : upper) + slot - depth, decomposition.whole().length(axis),
               decomposition.lattice().boundary[axis]);
      if (!target) continue;
      const Index owner = decomposition.part_of(axis, *target);
      const Index coordinate = *target - decomposition.part_start(axis, owner);
      if (part == own_part) {
        auto& routes = owner == own_part ? kept_ : sent_;
        routes.push_back({rank_of(owner), slot, coordinate});
      } else if (owner == own_part) {
        received_.push_back({rank_of(part), std::ssize(received_), coordinate});
      }
    }
  }
  outgoing_.resize(width * 2 * depth);
  incoming_.resize(width * received_.size());
}

void SpillHalo::exchange(const Communicator& group, Traffic& traffic,
                         const std::function<void(Index, const Count*)>& absorb) {
  const auto messages = [&](const std::vector<Route>& routes, std::vector<Count>& layers) {
    std::vector<Message> list;
    list.reserve(routes.size());
    for (const Route& route : routes) {
      list.push_back({route.rank, std::as_writable_bytes(std::span(layers).subspan(route.slot * width_, width_))});
    }
    return list;
  };
  group.exchange(messages(sent_, outgoing_), messages(received_, incoming_));
  traffic.messages += sent_.size();
  traffic.bytes += sent_.size() * width_ * sizeof(Count);
  for (const Route& route : kept_) absorb(route.coordinate, &outgoing_[route.slot * width_]);
  for (const Route& route : received_) absorb(route.coordinate, &incoming_[route.slot * width_]);
  std::ranges::fill(outgoing_, 0);
}

}  // namespace popfield::inline domain
