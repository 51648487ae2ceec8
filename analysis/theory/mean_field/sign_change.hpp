#pragma once

#include <functional>
#include <optional>

#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {

/// A value of the varied quantity, the fixed point there, and the indicator whose sign is watched.
struct BranchPoint {
  double value = 0;
  Vector density;
  double indicator = 0;
};

/// Continues a point to another value. Empty where the model is invalid or the fixed point is gone.
using BranchFollower = std::function<std::optional<BranchPoint>(const BranchPoint& from, double value)>;

/// The value nearest to the start, by its ratio, at which the indicator passes through 0. The search looks a factor of
/// 10^6 each way, and then beyond zero.
std::optional<double> nearest_sign_change(const BranchFollower& follow, const BranchPoint& start);

}  // namespace popfield::theory
