#pragma once

#include <memory>
#include <string_view>

#include "lattice/landscape/formats/array_request.hpp"

namespace popfield::inline landscape {

inline constexpr std::string_view npy_signature = "\x93NUMPY";

/// NumPy's format, in versions 1 to 3. Throws InputError.
std::shared_ptr<const SiteArray> open_npy_file(const std::shared_ptr<const ArrayBytes>& bytes,
                                               const ArrayRequest& request);

}  // namespace popfield::inline landscape
