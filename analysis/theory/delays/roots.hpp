#pragma once

#include <optional>

#include "analysis/theory/delays/response.hpp"
#include "analysis/theory/mean_field/stability.hpp"

namespace popfield::theory {

struct DelayRoots {
  Stability stability = Stability::stable;
  std::optional<Complex> leading;      ///< Given only where a count confirms that no root lies to its right.
  std::optional<Complex> oscillation;  ///< The least damped root found that turns faster than it decays.
};

/// Counts roots by the argument principle, and finds them by the secant method. Empty if the rates are too fast
/// beside the longest delay for the count.
std::optional<DelayRoots> find_delay_roots(const LinearResponse& response);

}  // namespace popfield::theory
