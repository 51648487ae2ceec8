#pragma once

#include <optional>
#include <string>

#include "lattice/model/model.hpp"

namespace popfield::split {

/// A step that keeps the splitting error small for this model: 1, 2.5 or 5 times a power of ten.
double safe_step(const Model& model);

/// If the model's own step is too large to be right: why, and the largest step allowed.
std::optional<std::string> step_objection(const Model& model);

/// Throws the objection as an InputError.
void check_step(const Model& model);

/// A warning if reactions at the initial densities are fast for the model's step.
std::optional<std::string> step_warning(const Model& model);

/// A warning if the model takes the safe step, and one fast reaction makes that so short that the run takes long.
std::optional<std::string> short_step_warning(const Model& model);

}  // namespace popfield::split
