#pragma once

#include "lattice/model/file/model_spec.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// Checks and evaluates what was written. Every Model that is simulated or given to theory comes from here. Throws
/// InputError.
Model resolve(ModelSpec spec);

}  // namespace popfield::inline model
