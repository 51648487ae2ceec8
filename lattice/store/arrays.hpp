#pragma once

#include <optional>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline store {

/// The model with a library that reads arrays of every format, unless it has one. All its edits share that library, so
/// each array is opened and surveyed once. Nothing is read yet.
Model with_arrays(Model model);

/// Collective. Each rank reads a share of the arrays. Throws InputError if one cannot be read or lacks a value.
void survey_together(const Model& model, const Communicator& world);

/// Collective. The same, and it refuses rates and starts that are wrong on some site. Returns warnings. `plan_run` does
/// this too, on each rank for the whole lattice, unless it has been done.
std::vector<std::string> check_sites_together(const Model& model, const Communicator& world);

/// The first array, as a message names it, that holds other values in two models with the same fields and shape.
std::optional<std::string> first_other_array(const Model& one, const Model& other);

}  // namespace popfield::inline store
