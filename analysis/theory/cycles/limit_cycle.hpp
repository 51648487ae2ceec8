#pragma once

#include <optional>

#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/network/support.hpp"
#include "analysis/theory/remarks.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

struct SteadyStates;

/// The isolated periodic orbit on which the rate equations settle from the start.
struct LimitCycle {
  double omega() const;

  double period = 0;
  int loops = 1;  ///< Large swings in a period: 2 after a period doubling. The strongest line is near loops * omega.
  Densities mean;
  Densities minimum;
  Densities maximum;
  /// Of the spectral line at omega, at half its height, from the diffusion of the phase in linear noise. Only for one
  /// site, at constant rates and without delays, and only below omega/2.
  std::optional<double> half_width = {};
};

bool is_finite(const LimitCycle& cycle);

std::optional<LimitCycle> predict_limit_cycle(const Model& model, const SteadyStates& states, Remarks& remarks);

/// For a model with delays. A cycle is sought only about a fixed point that is unstable and oscillates.
std::optional<LimitCycle> predict_delayed_cycle(const Model& model, const MeanField& mean_field, Remarks& remarks);

}  // namespace popfield::theory
