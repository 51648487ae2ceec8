#pragma once

#include <vector>

#include "lattice/model/file/document.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/resolve/values.hpp"

// Readers of the larger parts of a model file. Each throws InputError.
namespace popfield::inline model {

/// The model holds the lattice, and receives warnings.
std::vector<Placement> read_initial(const Entry& entry, const Values& values, Model& model);

/// The model holds the parameters and the species.
Noise read_noise(const Entry& entry, const Values& values, const Model& model);

/// `capacity` is the entry of a lattice.capacity; the model holds the lattice and the species, and receives warnings.
void check_initial_fits(const Entry& capacity, Model& model);

/// Adds "place: key has no effect <reason>" to the model's warnings.
void warn_of_no_effect(const Entry& entry, const std::string& reason, Model& model);

/// `entry` is one of `one_way_reactions`. The model holds the lattice, the species and the noises, and receives
/// warnings.
Reaction read_reaction(const Entry& entry, const Values& values, Model& model);

}  // namespace popfield::inline model
