#include "analysis/theory/predictions.hpp"

#include <nlohmann/json.hpp>

#include "analysis/theory/derive.hpp"
#include "analysis/theory/predictions/writers.hpp"
#include "lattice/landscape/array_library.hpp"
#include "lattice/landscape/site_checks.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield {

nlohmann::ordered_json predict(const Model& model, const TheoryOptions& options) {
  Model edited = as_edited(model);
  edited.arrays = library_of(edited);
  check_sites(edited);
  return theory::to_json(theory::derive(edited, options));
}

}  // namespace popfield
