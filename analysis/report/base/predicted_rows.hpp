#pragma once

#include <optional>
#include <string>

#include "analysis/theory/derive.hpp"

namespace popfield::report {

/// One quantity of the stationary state, in each theory that gives it.
struct PredictedRow {
  std::string label;
  std::optional<double> mean_field = {};
  std::optional<double> one_loop = {};
  std::optional<double> tauber_bare = {};
  std::optional<double> tauber = {};

  bool is_predicted() const { return mean_field || tauber; }
  /// From mean field.
  std::optional<double> one_loop_shift() const;
  /// From his own bare value.
  std::optional<double> tauber_shift() const;
};

struct PredictedPole {
  PredictedRow omega{"omega"};
  PredictedRow gamma{"gamma"};
  PredictedRow diffusivity{"D"};
};

PredictedPole predicted_pole(const theory::Predictions& predictions);
PredictedRow predicted_density(const theory::Predictions& predictions, std::size_t species);

}  // namespace popfield::report
