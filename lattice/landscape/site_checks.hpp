#pragma once

#include <string>
#include <vector>

#include "lattice/landscape/surveyors.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline landscape {

/// Surveys a model, and throws InputError for what only a look at its sites shows: a bad array, a rate or a density
/// that is negative, a start that does not fit. Returns warnings. The verdict stays with the model's arrays.
std::vector<std::string> check_sites(const Model& model, const Surveyors& surveyors = {});

}  // namespace popfield::inline landscape
