#pragma once

#include <optional>
#include <string>

#include "lattice/model/model.hpp"

namespace popfield::split {

/// A step that keeps the splitting error small for this model: 1, 2.5 or 5 times a power of ten.
double safe_step(const Model& model);

/// Throws InputError, naming the largest step allowed, if the model's own is too large to be right.
void check_step(const Model& model);

/// A warning if reactions at the initial densities are fast for the model's step.
std::optional<std::string> step_warning(const Model& model);

}  // namespace popfield::split
