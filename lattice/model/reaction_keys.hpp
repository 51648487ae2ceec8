#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// For each of a model's reactions, the key of its table in the file, as `--set` and `Model::where` take it:
/// "reaction.2". The two directions of a reversible arrow share one.
std::vector<std::string> reaction_keys(const Model& model);

}  // namespace popfield::inline model
