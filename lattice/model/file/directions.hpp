#pragma once

#include <vector>

#include "lattice/model/file/document.hpp"
#include "lattice/model/file/equation.hpp"

namespace popfield::inline model {

/// Throws InputError, with the entry's place.
Equation read_equation(const Entry& entry);

/// A list of [[reaction]] tables, with each reversible one as two: forward, then backward. Entries keep the paths and
/// places of the file. Throws InputError.
std::vector<Entry> one_way_reactions(const Entry& reactions);

/// Whether a [[reaction]] table gives a pace for each direction.
bool lists_two_directions(const Entry& reaction);

}  // namespace popfield::inline model
