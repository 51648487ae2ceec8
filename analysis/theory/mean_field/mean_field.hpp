#pragma once

#include <cstddef>
#include <optional>
#include <utility>
#include <vector>

#include "analysis/theory/mean_field/stability.hpp"
#include "analysis/theory/network/support.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

struct SteadyStates;

/// The fixed point that the initial state leads to, and the way back to it: the pole -gamma + i omega of its least
/// damped oscillation, or else of its slowest relaxation.
struct MeanField {
  Densities density;
  /// For each species that waits on a delay: the chance that a particle completes it.
  std::vector<std::pair<std::size_t, double>> chi;
  std::optional<Stability> stability;     ///< With delays it may be unknown.
  std::optional<PointKind> kind;          ///< Only without delays.
  std::optional<double> relaxation_rate;  ///< Of the slowest mode of a stable point.
  std::optional<double> omega;
  std::optional<double> gamma;
  std::optional<double> diffusivity;  ///< A long wave is damped at gamma + D eps(q).
  std::optional<FastestMode> turing;
  std::optional<double> front_speed;  ///< `Front::speed`.
};

bool is_finite(const MeanField& mean_field);

/// Empty if no state is reported.
std::optional<MeanField> predict_mean_field(const Model& model, const SteadyStates& states, Remarks& remarks);

}  // namespace popfield::theory
