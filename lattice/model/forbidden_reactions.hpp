#pragma once

#include <optional>
#include <string>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// The reason and the remedy, if the lattice's capacity keeps a reaction from ever firing.
std::optional<std::string> why_capacity_forbids(const Reaction& reaction, const Model& model);

}  // namespace popfield::inline model
