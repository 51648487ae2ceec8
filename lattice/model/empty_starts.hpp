#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// One for each group of species that a drawn start often lacks altogether, and that nothing else can make.
std::vector<std::string> empty_start_warnings(const Model& model);

}  // namespace popfield::inline model
