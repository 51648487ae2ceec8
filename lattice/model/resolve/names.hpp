#pragma once

#include "lattice/model/file/document.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/resolve/values.hpp"

namespace popfield::inline model {

/// Reads all that an expression can name: the parameters, the lattice's shape, the noises, the fields, the levers, and
/// of the species their names. Throws InputError.
Values declare_names(const Entry& document, Model& model);

/// Of each noise, field and lever that nothing in the finished model names.
void warn_of_unused_names(const Entry& document, Model& model);

}  // namespace popfield::inline model
