#pragma once

#include <memory>

#include "lattice/landscape/formats/array_request.hpp"

namespace popfield::inline landscape {

/// A table or an ESRI grid, whose rows are x. Text cannot be read in parts, so all of it is kept. Throws InputError.
std::shared_ptr<const SiteArray> read_text_array(const ArrayBytes& bytes, const ArrayRequest& request);

}  // namespace popfield::inline landscape
