#pragma once

#include <memory>

#include "lattice/landscape/formats/array_request.hpp"
#include "lattice/landscape/site_array.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline landscape {

/// Opens a .npy or text file of the lattice's shape. Its contents tell which it is. Throws InputError.
std::shared_ptr<const SiteArray> open_array_file(const SiteField& field, const Model& model);

}  // namespace popfield::inline landscape
