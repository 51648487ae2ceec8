#pragma once

#include <memory>
#include <string>

#include "lattice/landscape/site_array.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline landscape {

/// As a message names an array: "maps.h5:/habitat". It is empty for disorder.
std::string source_text(const SiteField& field);

/// Opens a .npy or text file of the lattice's shape. Throws InputError.
std::shared_ptr<const SiteArray> open_array_file(const SiteField& field, const Model& model);

}  // namespace popfield::inline landscape
