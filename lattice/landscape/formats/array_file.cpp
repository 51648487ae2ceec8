#include "lattice/landscape/formats/array_file.hpp"

#include "lattice/model/base/error.hpp"

namespace popfield::inline landscape {

std::string source_text(const SiteField& field) {
  if (const auto* run = std::get_if<EarlierRun>(&field.source)) return run->path + " (species " + run->species + ")";
  const auto* file = std::get_if<ArrayFile>(&field.source);
  if (file == nullptr) return "";
  return file->dataset.empty() ? file->path : file->path + ":" + file->dataset;
}

std::shared_ptr<const SiteArray> open_array_file(const SiteField& field, const Model& model) {
  throw InputError(model.where(field.key) + ": cannot read " + source_text(field));
}

}  // namespace popfield::inline landscape
