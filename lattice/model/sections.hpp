#pragma once

#include <vector>

#include "lattice/model/document.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/values.hpp"

// Readers of the larger parts of a model file. Each throws InputError.
namespace popfield {

std::vector<Placement> read_initial(const Entry& entry, const Values& values, const Lattice& lattice);

/// The model holds the lattice and the species.
Reaction read_reaction(const Entry& entry, const Values& values, const Model& model);

}  // namespace popfield
