#pragma once

#include <string>
#include <vector>

#include "lattice/model/file/document.hpp"

namespace popfield::inline model {

/// A model as it was written: expressions still stand unevaluated, and every entry knows its place.
struct ModelSpec {
  Entry document;
  std::string source;                 ///< The file's name, for messages.
  std::vector<std::string> warnings;  ///< About the file's encoding.
};

/// From the bytes of a model file, in any encoding. Throws InputError.
ModelSpec read_spec(const std::string& bytes, const std::string& source);

}  // namespace popfield::inline model
