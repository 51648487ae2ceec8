#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "lattice/model/model.hpp"

namespace popfield {

struct TheoryOptions {
  std::optional<double> gamma0;  ///< Damping in the propagators of Tauber's formulas; default: from the capacity.
  std::optional<double> cutoff;  ///< Momentum cutoff of Tauber's formulas.
  /// Stands for gamma0 in one and two dimensions where the model has no damping of its own.
  std::optional<double> measured_gamma;
};

/// Every prediction that applies to the model. A key that does not apply is left out, and "notes", a list of
/// sentences, says why.
nlohmann::ordered_json predict(const Model& model, const TheoryOptions& options = {});

}  // namespace popfield
