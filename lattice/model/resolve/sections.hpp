#pragma once

#include <vector>

#include "lattice/model/file/document.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/resolve/values.hpp"

// Readers of the larger parts of a model file. Each throws InputError.
namespace popfield::inline model {

std::vector<Placement> read_initial(const Entry& entry, const Values& values, const Lattice& lattice);

/// The model holds the parameters and the species.
Noise read_noise(const Entry& entry, const Values& values, const Model& model);

/// `capacity` is the entry of a lattice.capacity; the model holds the lattice and the species.
void check_initial_fits(const Entry& capacity, const Model& model);

/// Adds "place: key has no effect <reason>" to the model's warnings.
void warn_of_no_effect(const Entry& entry, const std::string& reason, Model& model);

/// The model holds the lattice, the species and the noises, and receives warnings.
Reaction read_reaction(const Entry& entry, const Values& values, Model& model);

}  // namespace popfield::inline model
