#include "analysis/measure/correlations/gaussian_correlations.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/length_fit.hpp"
#include "analysis/measure/correlations/predicted_curves.hpp"

namespace popfield::measure {

GaussianOutcome gaussian_correlations(const Model& model, const Correlations& measured) {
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
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const auto [a, b] = pairs[pair];
    if (a != b) continue;
    const double noise = shot_noise(model.lattice, model.lattice.volume * density[a]);
    const auto fit = fit_length(model.lattice, measured.shells, curves.radial_spectrum.value[pair], noise);
    result.lengths.push_back(fit ? std::optional(fit->length) : std::nullopt);
  }
  return result;
}

}  // namespace popfield::measure
