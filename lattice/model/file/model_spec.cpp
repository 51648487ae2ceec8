#include "lattice/model/file/model_spec.hpp"

#include "lattice/model/base/error.hpp"
#include "lattice/model/file/encoding.hpp"

namespace popfield::inline model {

ModelSpec read_spec(const std::string& bytes, const std::string& source) {
  ModelSpec spec;
  spec.source = source;
  const std::string text = decode_text(bytes, source, spec.warnings);
  try {
    spec.document = parse_document(text, source);
  } catch (const InputError& error) {
    if (spec.warnings.empty()) throw;
    // In Shift JIS, for one, the second byte of a letter may be a backslash.
    throw InputError(std::string(error.what()) + ". The file is not UTF-8, which may be the cause; save it as UTF-8");
  }
  return spec;
}

}  // namespace popfield::inline model
