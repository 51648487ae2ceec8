#include "lattice/landscape/array_library.hpp"

#include "lattice/landscape/formats/array_file.hpp"

namespace popfield::inline landscape {

std::shared_ptr<const ArrayLibrary> library_of(const Model& model) {
  return model.arrays ? model.arrays : std::make_shared<const ArrayLibrary>(open_array_file);
}

}  // namespace popfield::inline landscape

std::shared_ptr<const popfield::SiteArray> popfield::ArrayLibrary::array(const SiteField& field,
                                                                         const Model& model) const {
  std::shared_ptr<const SiteArray>& kept = arrays_[{source_text(field), model.lattice.shape}];
  if (!kept) kept = open_(field, model);
  return kept;
}
