#pragma once

#include "lattice/model/file/model_spec.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// What was written for a model, with a caller's edits of its fields in place. All that was not edited stays as it was
/// typed, so it still follows the parameters.
ModelSpec spec_as_edited(const Model& model);

}  // namespace popfield::inline model
