#include "analysis/measure/waves/predicted_waves.hpp"

#include <cmath>
#include <complex>

#include "analysis/theory/waves/wave_predictions.hpp"

namespace popfield::measure {
namespace {

void add_predicted_pole(double q, std::optional<std::complex<double>> pole, bool oscillates,
                        PredictedDispersion& curve) {
  if (!pole || !std::isfinite(std::abs(*pole))) return;
  curve.q.push_back(q);
  if (oscillates) curve.omega.push_back(pole->imag());
  curve.gamma.push_back(-pole->real());
}

}  // namespace

PredictedWaves predicted_waves(const Model& model, const theory::Predictions& predictions, const Waves& measured) {
  PredictedWaves predicted;
  if (!measured.dispersion && !measured.totals) return predicted;
  const theory::WavePredictions waves(model);
  if (measured.dispersion) {
    for (const ModePole& mode : measured.dispersion->poles) {
      if (const auto& bare = predictions.mean_field; bare && bare->gamma) {
        add_predicted_pole(mode.q, waves.mean_field_pole(mode.q, mode.axis), bare->omega > 0.0, predicted.mean_field);
      }
      if (const auto& loop = predictions.one_loop; loop && loop->gamma) {
        add_predicted_pole(mode.q, waves.one_loop_pole(mode.q, mode.axis), loop->omega > 0.0, predicted.one_loop);
      }
    }
  }
  if (measured.totals && predictions.spectrum) predicted.spectrum = waves.spectrum(measured.totals->spectrum.omega);
  if (const auto& lag = measured.phase_lag) predicted.phase_lag = waves.phase_lag(lag->predator, lag->prey);
  return predicted;
}

}  // namespace popfield::measure
