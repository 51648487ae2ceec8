#pragma once

#include <optional>
#include <variant>
#include <vector>

#include "analysis/measure/correlations/curves.hpp"
#include "analysis/theory/fluctuations/pattern_peaks.hpp"
#include "analysis/theory/fluctuations/structure_factor.hpp"
#include "lattice/model/model.hpp"

namespace popfield::measure {

/// The linear-noise prediction about the mean-field fixed point, at the points that were measured.
struct GaussianCorrelations {
  CorrelationCurves curves;
  /// By species, found as the measured ones are: from the width of the peak, whether at q = 0 or away from it.
  std::vector<std::optional<double>> lengths;
};

using GaussianOutcome = std::variant<GaussianCorrelations, theory::NoStructureFactor>;

GaussianOutcome gaussian_correlations(const Model& model, const Correlations& measured,
                                      const std::optional<theory::PatternPeaks>& peaks);

}  // namespace popfield::measure
