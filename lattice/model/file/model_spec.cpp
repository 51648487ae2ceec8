#include "lattice/model/file/model_spec.hpp"

#include "lattice/model/file/encoding.hpp"

namespace popfield::inline model {

ModelSpec read_spec(const std::string& bytes, const std::string& source) {
  ModelSpec spec;
  spec.source = source;
  spec.document = parse_document(decode_text(bytes, source, spec.warnings), source);
  return spec;
}

}  // namespace popfield::inline model
