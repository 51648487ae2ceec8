#pragma once

#include <nlohmann/json_fwd.hpp>

#include "analysis/theory/options.hpp"
#include "lattice/model/model.hpp"

namespace popfield {

/// Every prediction that applies to the model. A key that does not apply is left out, and "notes", a list of
/// sentences, says why.
nlohmann::ordered_json predict(const Model& model, const TheoryOptions& options = {});

}  // namespace popfield
