#pragma once

#include <vector>

#include "analysis/theory/delays/delay_network.hpp"
#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

struct DelayHistory {
  Vector times;                   ///< Those asked for that were resolved, in the order given.
  std::vector<Vector> densities;  ///< At each of them.
  double error = 0;               ///< Estimated, as a share of each species' largest density.
};

/// The largest error with which a time counts as resolved.
inline constexpr double most_history_error = 1e-3;

/// Whether a DelayStepper gets to the time `end` within the work allowed.
bool steps_are_affordable(const DelayNetwork& network, double end, double step);

/// The longest step up to `limit` that divides the first fixed delay, so that the jumps fall on steps.
double fitted_to_delays(const DelayNetwork& network, double limit);

/// Solves the deterministic delay equations from the mean initial densities. Initial particles draw their delays at
/// time 0. The step is halved until six digits agree or the work allowed is spent.
DelayHistory solve_delay_equations(const Model& model, const Vector& times);

}  // namespace popfield::theory
