#pragma once

#include <string>

#include "lattice/model/model.hpp"

namespace popfield::cli {

/// How a model file was understood, as `check` prints it.
std::string describe_model(const Model& model);

}  // namespace popfield::cli
