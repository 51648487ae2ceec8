#include "analysis/measure/correlations/gaussian_correlations.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/predicted_curves.hpp"
#include "analysis/measure/correlations/shape/species_shape.hpp"
#include "analysis/measure/correlations/species_curves.hpp"

namespace popfield::measure {

GaussianOutcome gaussian_correlations(const Model& model, const Correlations& measured,
                                      const std::optional<theory::PatternPeaks>& peaks) {
  const auto found = theory::structure_factor_of(model);
  if (const auto* none = std::get_if<theory::NoStructureFactor>(&found)) return *none;
  const auto& factor = std::get<theory::StructureFactor>(found);
  const theory::Vector& density = factor.density();
  const auto pairs = species_pairs(model.species.size());

  bool damped = true;
  const CorrelationCurves curves = predicted_curves(model.lattice, measured, [&](const std::vector<double>& q) {
    const auto covariance = factor.at(q);
    std::vector<double> values;
    for (const auto& [a, b] : pairs) {
      values.push_back(covariance ? (*covariance)[a][b] : 0);
      damped = damped && covariance && std::isfinite(values.back());
    }
    return values;
  });
  if (!damped) return theory::NoStructureFactor{"some modes of the lattice are undamped"};

  GaussianCorrelations result{curves, {}};
  for (std::size_t a = 0; a < density.size(); ++a) {
    std::optional<double>& length = result.lengths.emplace_back();
    const std::optional<theory::PatternPeak> peak = peaks ? peaks->by_species[a] : std::nullopt;
    if (!peak) {
      const double noise = shot_noise(model.lattice, model.lattice.volume * density[a]);
      length = predicted_length(model.lattice, measured, curves, own_pair(a, density.size()), noise);
    } else if (peak->half_width) {
      length = 1 / *peak->half_width;
    }
  }
  return result;
}

}  // namespace popfield::measure
