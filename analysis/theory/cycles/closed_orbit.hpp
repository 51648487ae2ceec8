#pragma once

#include <optional>

#include "analysis/theory/cycles/orbit.hpp"
#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// One period of an isolated orbit that attracts.
struct ClosedOrbit {
  double period = 0;
  int loops = 1;  ///< Passages through its section.
  OrbitExtent extent;
  double multiplier = 0;        ///< As in Floquet.
  double timing_diffusion = 0;  ///< Likewise.
};

/// Follows the rate equations from the initial densities, and closes the orbit that they come near by Newton's method.
/// Empty if they rest, grow, or wander, or if the orbit is one of a family, as about a centre.
std::optional<ClosedOrbit> find_closed_orbit(const Network& network);

}  // namespace popfield::theory
