#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/newton.hpp"

// The equations of a fixed point of mass action.
namespace popfield::theory {

/// coefficient * prod_a phi_a^powers_a, over the present species.
struct Monomial {
  double log_coefficient = 0;
  Vector powers;
};

/// gain = loss, each a sum of positive terms. As log(gain/loss) = 0 in log phi it is nearly linear, has no units and
/// keeps densities positive, so Newton's method converges from many decades away.
struct Balance {
  std::vector<Monomial> gain;
  std::vector<Monomial> loss;
};

/// For mass action: one for each species and each conserved total that has any term. Empty where one has gains without
/// losses, or losses without gains.
std::optional<std::vector<Balance>> balances_on(const Network& network, const Support& present);

/// Balances to first order in log phi.
struct Imbalance {
  LinearisedEquations equations;
  double smallest_share = 1;  ///< Of a term in its sum.
};

Imbalance imbalance_at(const std::vector<Balance>& balances, const Vector& logs);

}  // namespace popfield::theory
