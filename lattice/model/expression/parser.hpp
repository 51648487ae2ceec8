#pragma once

#include <string_view>

#include "lattice/model/expression/tree.hpp"

namespace popfield::inline model::algebra {

/// Reads the language of docs/model-file.md. Faults throw InputError with no place.
Tree parse_tree(std::string_view text);

}  // namespace popfield::inline model::algebra
