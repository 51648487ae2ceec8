#include "analysis/measure/waves/predicted_waves.hpp"

#include <algorithm>
#include <cmath>
#include <complex>

#include "analysis/theory/numerics/mode_sums.hpp"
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

/// Where a pair of modes resonates with the pole, one loop moves it by as much as its size, and says nothing.
std::optional<std::complex<double>> one_loop_pole_near_mean_field(const theory::WavePredictions& waves,
                                                                  const ModePole& mode) {
  const auto bare = waves.mean_field_pole(mode.q, mode.axis);
  const auto corrected = waves.one_loop_pole(mode.q, mode.axis);
  if (bare && corrected && std::abs(*corrected - *bare) > std::abs(*bare) / 2) return std::nullopt;
  return corrected;
}

/// `places` give the wave numbers and their axes.
PredictedDispersions dispersions_at(const std::vector<ModePole>& places, const theory::WavePredictions& waves,
                                    const theory::Predictions& predictions) {
  PredictedDispersions curves;
  for (const ModePole& mode : places) {
    if (const auto& bare = predictions.mean_field; bare && bare->gamma) {
      add_predicted_pole(mode.q, waves.mean_field_pole(mode.q, mode.axis), bare->omega > 0.0, curves.mean_field);
    }
    if (const auto& loop = predictions.one_loop; loop && loop->gamma) {
      add_predicted_pole(mode.q, one_loop_pole_near_mean_field(waves, mode), loop->omega > 0.0, curves.one_loop);
    }
  }
  return curves;
}

}  // namespace

PredictedDispersion mean_field_dispersion(const Recording& recording, const theory::Predictions& predictions) {
  PredictedDispersion curve;
  if (recording.modes.empty() || !predictions.mean_field || !predictions.mean_field->gamma) return curve;
  const theory::WavePredictions waves(recording.model);
  const int axis = recording.modes.front().axis;
  for (const Mode& mode : recording.modes) {
    if (mode.axis != axis) continue;
    add_predicted_pole(mode.q, waves.mean_field_pole(mode.q, axis), predictions.mean_field->omega > 0.0, curve);
  }
  return curve;
}

PredictedWaves predicted_waves(const Model& model, const theory::Predictions& predictions, const Waves& measured) {
  PredictedWaves predicted;
  if (!measured.dispersion && !measured.totals && measured.by_wave_number.empty()) return predicted;
  const theory::WavePredictions waves(model);
  std::vector<ModePole> poles;
  if (measured.dispersion) poles = measured.dispersion->poles;
  predicted.at_poles = dispersions_at(poles, waves, predictions);

  std::vector<ModePole> spectra;
  for (const WaveSpectrum& wave : measured.by_wave_number) {
    spectra.push_back({wave.q, theory::diffusion_axis(model.lattice).value(), {}, {}});
  }
  // One loop is a sum over the lattice for each wave number, so it is not taken twice.
  const bool are_same = std::ranges::equal(poles, spectra, {}, &ModePole::q, &ModePole::q);
  predicted.at_spectra = are_same ? predicted.at_poles : dispersions_at(spectra, waves, predictions);

  if (measured.totals && predictions.spectrum) predicted.spectrum = waves.spectrum(measured.totals->spectrum.omega);
  for (const PhaseLag& lag : measured.phase_lags) {
    predicted.phase_lags.push_back(waves.phase_lag(lag.pair.consumer, lag.pair.resource));
  }
  return predicted;
}

}  // namespace popfield::measure
