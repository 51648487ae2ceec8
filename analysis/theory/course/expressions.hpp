#pragma once

#include <vector>

#include "lattice/model/expression/tree.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// Those of the varying rates, the hops and the reservoirs.
std::vector<Expression> rule_expressions(const Model& model);

/// Of all that it sets, converts and adds, but not of its condition.
std::vector<Expression> effect_expressions(const ScheduledEvent& event);

/// Each node of its tree, as an expression of its own.
std::vector<Expression> parts_of(const Expression& whole);

/// The operation that gives a node; null for a constant or a name.
const algebra::Step* step_of(const Expression& whole, std::size_t node);

}  // namespace popfield::theory
