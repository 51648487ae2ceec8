#include "analysis/theory/waves/wave_predictions.hpp"

#include <cmath>

#include "analysis/theory/delays/stable_state.hpp"
#include "analysis/theory/fluctuations/one_loop.hpp"
#include "analysis/theory/fluctuations/one_loop_correction.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "analysis/theory/numerics/continuation.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {

struct WavePredictions::Parts {
  Complex uniform_pole;
  std::optional<Dispersion> waves;
  std::optional<StableState> stable;
  std::optional<OneLoop> loop;
  bool loop_has_waves = false;
};

WavePredictions::WavePredictions(const Model& model) : parts_(std::make_unique<Parts>()) {
  Remarks unread;
  const ModelTraits traits(model);
  if (traits.has(Feature::delays)) {
    if (delay_obstacle(model)) return;
    const auto [mean_field, stable_state] = find_delayed_fixed_point(model, unread);
    parts_->stable = stable_state;
    if (mean_field) parts_->uniform_pole = {-mean_field->gamma.value_or(0), mean_field->omega.value_or(0)};
    return;
  }
  if (obstacle_to(model, mean_field_features)) return;
  const SteadyStates states = find_steady_states(model, unread);
  const std::optional<MeanField> mean_field = predict_mean_field(model, states, unread);
  if (!mean_field) return;
  parts_->stable = undelayed_stable_state(model, mean_field, unread);
  if (!mean_field->gamma) return;
  const ReportedState& state = *states.reported;
  parts_->uniform_pole = {-*mean_field->gamma, mean_field->omega.value_or(0)};
  if (traits.has(Feature::uneven_hops)) return;
  parts_->waves = state.waves;

  if (!traits.uses_only(one_loop_features) || !state.network.is_on_site_mass_action()) return;
  const std::optional<OneLoopCorrection> correction = correct_to_one_loop(model, states, *mean_field, {}, unread);
  if (!correction || !correction->omega) return;
  parts_->loop.emplace(state.network, state.density, model.lattice);
  parts_->loop_has_waves = correction->diffusivity.has_value();
}

WavePredictions::~WavePredictions() = default;

std::optional<Complex> WavePredictions::mean_field_pole(double q, std::size_t axis) const {
  if (!parts_->waves) return std::nullopt;
  if (q == 0) return parts_->uniform_pole;
  // The way is taken in q^2, in which J_q changes evenly.
  const auto on_the_way = [&](double share) {
    return parts_->waves->moving_jacobian(wave_along(axis, q * std::sqrt(share)));
  };
  const Complex pole = continued_eigenvalue(on_the_way, parts_->uniform_pole);
  return Complex(pole.real(), std::abs(pole.imag()));
}

std::optional<Complex> WavePredictions::one_loop_pole(double q, std::size_t axis) const {
  if (!parts_->loop || (q > 0 && !parts_->loop_has_waves)) return std::nullopt;
  return parts_->loop->pole(q, axis);
}

std::optional<double> WavePredictions::phase_lag(std::size_t a, std::size_t b) const {
  const double omega = parts_->uniform_pole.imag();
  const double gamma = -parts_->uniform_pole.real();
  if (!parts_->stable || omega <= 0 || gamma <= 0) return std::nullopt;
  const Support& present = parts_->stable->present;
  if (!present[a] || !present[b]) return std::nullopt;
  constexpr int nodes = 32;
  Complex sum = 0;
  for (int node = 0; node < nodes; ++node) {
    sum += parts_->stable->response.spectrum(omega + gamma * ((node + 0.5) / nodes - 0.5))(place_in(present, a),
                                                                                           place_in(present, b));
  }
  if (!(std::abs(sum) > 0)) return std::nullopt;
  return std::arg(sum);
}

std::optional<Spectrum> WavePredictions::spectrum(const std::vector<double>& omega) const {
  if (!parts_->stable) return std::nullopt;
  return spectrum_at(*parts_->stable, omega);
}

}  // namespace popfield::theory
