#include "lattice/exact/clocks/shore.hpp"

#include <algorithm>
#include <numeric>

namespace popfield::exact {

void flag_shores(ClockState& state) {
  const Region& region = state.region;
  for (const Reservoir& reservoir : state.rates.variation().forms().reservoirs) {
    const int axis = reservoir.wall / 2;
    const Index depth = state.rates.reach().most[axis];
    Box shore = region.box();
    if (reservoir.wall % 2 == 0) shore.upper[axis] = std::min(shore.upper[axis], depth);
    if (reservoir.wall % 2 == 1) shore.lower[axis] = std::max(shore.lower[axis], region.whole().upper[axis] - depth);
    state.sites.flag(shore, Site::shore_flag);
  }
}

Point step_along(std::size_t direction) {
  Point offset{};
  offset[direction / 2] = direction % 2 == 0 ? -1 : 1;
  return offset;
}

bool crosses_wall(ClockState& state, const Attempt& attempt, const Crossing& crossing, const Spot& spot, double time) {
  if (state.capacity) {
    const std::int64_t room =
        *state.capacity - std::accumulate(spot.counts, spot.counts + state.species_count, std::int64_t{0});
    if (attempt.own_growth > room || (crossing.needs_room && room < 1)) return false;
  }
  // A kernel is even, so it serves for an outside actor too.
  const Point offset = attempt.kernel ? (*attempt.kernel)(state.timed_random.uniform()) : step_along(attempt.direction);
  const std::optional<Region::Beyond> beyond = state.region.beyond(spot.site, offset);
  if (!beyond || beyond->wall != attempt.direction || state.is_closed(beyond->nearest)) return false;
  return state.rates.variation().reservoir_agrees(attempt, crossing, beyond->nearest, time, state.timed_random, spot);
}

bool finds_room_outside(ClockState& state, Event event, const Attempt& attempt, const Point& offset) {
  const std::vector<Reservoir>& reservoirs = state.rates.variation().forms().reservoirs;
  const std::optional<Region::Beyond> beyond = state.region.beyond(event.site, offset);
  if (!beyond) return true;
  const auto reservoir = std::ranges::find(reservoirs, beyond->wall, &Reservoir::wall);
  if (reservoir == reservoirs.end()) return true;
  if (state.is_closed(beyond->nearest)) return false;
  if (!state.capacity) return true;
  const std::int64_t room = state.rates.variation().room_in(*reservoir, beyond->nearest, event.time, state.timed_random,
                                                            state.spot(event.site));
  return room >= std::max<std::int64_t>(attempt.other_growth, 1);
}

}  // namespace popfield::exact
