#include "analysis/theory/predictions.hpp"

#include <nlohmann/json.hpp>

#include "analysis/theory/derive.hpp"
#include "analysis/theory/predictions/writers.hpp"
#include "lattice/model/model_file.hpp"

namespace popfield {

nlohmann::ordered_json predict(const Model& model, const TheoryOptions& options) {
  return theory::to_json(theory::derive(as_edited(model), options));
}

}  // namespace popfield
