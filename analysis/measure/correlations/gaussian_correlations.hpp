#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/theory/fluctuations/structure_factor.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The linear-noise prediction about the mean-field fixed point, at the points that were measured.
struct GaussianCorrelations {
  CorrelationCurves curves;
  std::vector<std::optional<double>> lengths;  ///< By species, from the same fit as the measured ones.
};

using GaussianOutcome = std::variant<GaussianCorrelations, theory::NoStructureFactor>;

GaussianOutcome gaussian_correlations(const Model& model, const Correlations& measured);

}  // namespace popfield::measure
