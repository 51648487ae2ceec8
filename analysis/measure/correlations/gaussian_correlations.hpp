#pragma once

#include <optional>
#include <string>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The linear-noise prediction about the mean-field fixed point, at the points that were measured.
struct GaussianCorrelations {
  std::optional<CorrelationCurves> curves;
  std::vector<std::optional<double>> lengths;  ///< By species, from the same fit as the measured ones.
  std::string obstacle;                        ///< Why there are no curves.
};

GaussianCorrelations gaussian_correlations(const Model& model, const Correlations& measured);

}  // namespace popfield::measure
