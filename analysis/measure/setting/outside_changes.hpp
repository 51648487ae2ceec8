#pragma once

#include <vector>

#include "lattice/model/model.hpp"

// What reservoirs and events can do to the totals, written as reactions. Their rates mean nothing.
namespace popfield::measure {

/// Of reservoirs, and of the events that may act again at any later time.
std::vector<Reaction> lasting_outside_changes(const Model& model);

/// Of the events that act at listed times.
std::vector<Reaction> passing_outside_changes(const Model& model);

}  // namespace popfield::measure
