#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/waves/waves.hpp"
#include "analysis/theory/derive.hpp"

namespace popfield::measure {

/// A theory's pole at those of the measured wave numbers where it has one.
struct PredictedDispersion {
  std::vector<double> q;
  std::vector<double> omega;  ///< Empty for a plain relaxation.
  std::vector<double> gamma;
};

struct PredictedDispersions {
  PredictedDispersion mean_field;
  PredictedDispersion one_loop;
};

/// The theory at the points that were measured.
struct PredictedWaves {
  PredictedDispersions at_poles;
  PredictedDispersions at_spectra;  ///< At the wave numbers of S(q, omega).
  std::optional<theory::Spectrum> spectrum;
  std::vector<std::optional<double>> phase_lags;  ///< One for each that was measured.
};

/// Mean field's pole at the recorded wave numbers, for a run that measures none.
PredictedDispersion mean_field_dispersion(const Recording& recording, const theory::Predictions& predictions);

PredictedWaves predicted_waves(const Model& model, const theory::Predictions& predictions, const Waves& measured);

}  // namespace popfield::measure
