#include "analysis/measure/correlations/gaussian_correlations.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/measure/correlations/grid.hpp"
#include "analysis/measure/correlations/length_fit.hpp"
#include "analysis/measure/correlations/predicted_curves.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::measure {
namespace {

/// volume (diag(phi) + X_q), among the species that are present. Empty if the mode is not damped.
std::optional<theory::Matrix> gaussian_covariance(const Model& model,
                                                  const std::optional<theory::ReportedState>& on_site,
                                                  const std::optional<theory::PairState>& ranged,
                                                  const std::vector<double>& wave_vector) {
  double eps = 0;
  for (const double q : wave_vector) eps += theory::axis_eps(q);
  std::optional<theory::Matrix> covariance =
      on_site ? on_site->noise.covariance(eps) : ranged->loop.covariance(wave_vector);
  if (!covariance) return std::nullopt;
  const theory::Vector& density = on_site ? on_site->noise.density() : ranged->loop.bare_density();
  for (std::size_t a = 0; a < covariance->rows; ++a) (*covariance)(a, a) += density[a];
  for (double& entry : covariance->entries) entry *= model.lattice.volume;
  return covariance;
}

GaussianCorrelations no_gaussian_prediction(std::string obstacle) { return {std::nullopt, {}, std::move(obstacle)}; }

}  // namespace

GaussianCorrelations gaussian_correlations(const Model& model, const Correlations& measured) {
  if (model.has_delays() || model.has_noisy_rates())
    return no_gaussian_prediction("it needs constant rates and no delays");
  theory::Predictions predictions;
  const std::optional<theory::ReportedState> state = theory::add_mean_field(model, predictions);
  const std::optional<theory::PairState>& ranged = predictions.pair_state;
  if (!state && !ranged)
    return no_gaussian_prediction("it needs a stable fixed point, and mass action with no capacity");
  const theory::Support& present = state ? state->present : ranged->present;
  const theory::Vector density = theory::padded(present, state ? state->noise.density() : ranged->loop.bare_density());
  if (state && (state->turing_unstable || state->noise.uniform_mode().stability == theory::Stability::unstable)) {
    return no_gaussian_prediction("the uniform state is unstable");
  }
  if (!predictions.counters.empty()) return no_gaussian_prediction("a species accumulates for ever");
  if (std::ranges::none_of(density, [](double value) { return value > 0; })) {
    return no_gaussian_prediction("the fixed point is empty");
  }

  const auto pairs = species_pairs(model.species.size());

  const auto row = [&](std::size_t a) {
    return std::count(present.begin(), present.begin() + std::ptrdiff_t(a), true);
  };
  bool damped = true;
  const CorrelationCurves curves = predicted_curves(model.lattice, measured, [&](const std::vector<double>& q) {
    const auto covariance = gaussian_covariance(model, state, ranged, q);
    std::vector<double> values;
    for (const auto& [a, b] : pairs) {
      values.push_back(covariance && present[a] && present[b] ? (*covariance)(row(a), row(b)) : 0);
      damped = damped && covariance && std::isfinite(values.back());
    }
    return values;
  });
  if (!damped) return no_gaussian_prediction("some modes of the lattice are undamped");

  GaussianCorrelations result{curves, {}, ""};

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
