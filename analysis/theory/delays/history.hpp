#pragma once

#include <vector>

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

/// Solves the deterministic delay equations from the mean initial densities. Initial particles draw their delays at
/// time 0. The step is halved until six digits agree or the work allowed is spent.
DelayHistory solve_delay_equations(const Model& model, const Vector& times);

}  // namespace popfield::theory
