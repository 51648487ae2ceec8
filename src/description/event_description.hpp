#pragma once

#include <string>

#include "lattice/model/model.hpp"

namespace popfield::cli {

/// The lines on the events and on stopping; empty if the model has neither.
std::string describe_events(const Model& model);

}  // namespace popfield::cli
