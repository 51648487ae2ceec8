#pragma once

#include "lattice/exact/clocks/clock_state.hpp"

// The shore is the sites that have a reservoir within their reach. Each event across its wall meets a fresh site there,
// which has the fields, the coordinates and the mask of the nearest one inside.
namespace popfield::exact {

void flag_shores(ClockState& state);

/// The offset of a neighbour.
Point step_along(std::size_t direction);

/// Whether an attempt with a Crossing happens.
bool crosses_wall(ClockState& state, const Attempt& attempt, const Crossing& crossing, const Spot& spot, double time);

/// Of a hop, or a reaction with no partner, whose offset leads beyond an absorbing wall.
bool finds_room_outside(ClockState& state, Event event, const Attempt& attempt, const Point& offset);

}  // namespace popfield::exact
