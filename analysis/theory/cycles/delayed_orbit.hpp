#pragma once

#include <optional>

#include "analysis/theory/cycles/orbit.hpp"
#include "analysis/theory/delays/delay_network.hpp"

namespace popfield::theory {

/// One period of a solution of the delay equations, to about four digits.
struct DelayedOrbit {
  double period = 0;
  int loops = 1;  ///< Passages through its section.
  OrbitExtent extent;
};

/// Follows the delay equations from the initial densities until they repeat themselves. `rough_period` sets the step
/// and the time. Empty if they do not repeat within the work allowed, or if half the step gives another period.
std::optional<DelayedOrbit> find_delayed_orbit(const DelayNetwork& network, double rough_period);

}  // namespace popfield::theory
