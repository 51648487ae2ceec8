#include "analysis/report/correlations/gaussian_spectrum.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/length_fit.hpp"
#include "analysis/measure/correlations/predicted_curves.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield {
namespace {

/// volume (diag(phi) + X_q), among the species that are present. Empty if the mode is not damped.
std::optional<Matrix> gaussian_covariance(const Model& model, const LinearNoise& noise,
                                          const std::vector<double>& wave_vector) {
  double eps = 0;
  for (const double q : wave_vector) eps += axis_eps(q);
  std::optional<Matrix> covariance = noise.covariance(eps);
  if (!covariance) return std::nullopt;
  for (std::size_t a = 0; a < covariance->rows; ++a) (*covariance)(a, a) += noise.density()[a];
  for (double& entry : covariance->entries) entry *= model.lattice.volume;
  return covariance;
}

GaussianCorrelations no_gaussian_prediction(std::string obstacle) { return {std::nullopt, {}, std::move(obstacle)}; }

}  // namespace

GaussianCorrelations gaussian_correlations(const Model& model, const Correlations& measured) {
  Predictions predictions;
  const std::optional<ReportedState> state = add_mean_field(model, predictions);
  if (!state) return no_gaussian_prediction("it needs a fixed point, and on-site mass action with no capacity");
  if (state->turing_unstable || state->noise.uniform_mode().stability == Stability::unstable) {
    return no_gaussian_prediction("the uniform state is unstable");
  }
  if (!predictions.counters.empty()) return no_gaussian_prediction("a species accumulates for ever");
  if (std::ranges::none_of(state->noise.density(), [](double density) { return density > 0; })) {
    return no_gaussian_prediction("the fixed point is empty");
  }

  const auto pairs = species_pairs(model.species.size());
  const Support& present = state->present;
  const auto row = [&](std::size_t a) {
    return std::count(present.begin(), present.begin() + std::ptrdiff_t(a), true);
  };
  bool damped = true;
  const CorrelationCurves curves = predicted_curves(model.lattice, measured, [&](const std::vector<double>& q) {
    const auto covariance = gaussian_covariance(model, state->noise, q);
    std::vector<double> values;
    for (const auto& [a, b] : pairs) {
      values.push_back(covariance && present[a] && present[b] ? (*covariance)(row(a), row(b)) : 0);
      damped = damped && covariance && std::isfinite(values.back());
    }
    return values;
  });
  if (!damped) return no_gaussian_prediction("some modes of the lattice are undamped");

  GaussianCorrelations result{curves, {}, ""};
  const Vector density = padded(present, state->noise.density());
  for (std::size_t pair = 0; pair < pairs.size(); ++pair) {
    const auto [a, b] = pairs[pair];
    if (a != b) continue;
    const double noise = shot_noise(model.lattice, model.lattice.volume * density[a]);
    const auto fit = fit_length(model.lattice, measured.shells, curves.radial_spectrum.value[pair], noise);
    result.lengths.push_back(fit ? std::optional(fit->length) : std::nullopt);
  }
  return result;
}

}  // namespace popfield
