#pragma once

#include <cstddef>

#include "lattice/model/model.hpp"

namespace popfield::measure {

/// Whether some reaction raises its count.
bool is_made(std::size_t species, const Model& model);

/// Whether it helps to make more of itself, as a population does and a chemical that is only used up does not.
bool reproduces(std::size_t species, const Model& model);

/// Whether it is made, and then stays and acts on nothing, as a count of cases does.
bool only_accumulates(std::size_t species, const Model& model);

/// Otherwise the mean density has a profile, from the start or from a wall.
bool is_uniform_on_average(const Model& model);

}  // namespace popfield::measure
