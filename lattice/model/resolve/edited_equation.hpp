#pragma once

#include <string>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// A reaction's equation after a caller's edits: spelled from its counts, unless the text alone was changed. Throws
/// InputError if the counts contradict one another.
std::string equation_as_edited(const Reaction& reaction, const Model& model);

}  // namespace popfield::inline model
