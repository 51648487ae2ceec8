#pragma once

#include <vector>

#include "analysis/theory/cycles/orbit.hpp"
#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// How small disturbances that keep the conserved totals evolve along an orbit from a section back to it. It is of
/// second order in the orbit's steps, which gives about four digits.
class Floquet {
 public:
  /// `scale` is a density typical of each species. The network and the orbit must outlive this.
  Floquet(const Network& network, const Orbit& orbit, const Section& section, Vector scale);

  bool is_finite() const;

  /// Newton's change to the orbit's first state, towards an orbit that closes.
  Vector closing_change() const;

  /// The largest factor by which a closed orbit multiplies a disturbance, apart from a shift along itself.
  double multiplier() const;

  /// Whether the multiplier is below 1 by more than its error.
  bool attracts() const;

  /// For a closed orbit that attracts, at volume 1: the variance that the reactions' noise adds to its timing in each
  /// unit of time. It is the mean of sum_r flux_r (Z . change_r)^2, where Z is the response of the timing to a kick.
  double timing_diffusion() const;

 private:
  Vector in_scale(Vector densities) const;
  double timing_noise(const Vector& response, const OrbitPoint& at) const;

  const Network& network_;
  const Orbit& orbit_;
  Vector scale_;                     ///< The matrices act on densities in these units.
  std::vector<Matrix> propagators_;  ///< For each point, over the half steps on either side of it.
  Matrix monodromy_;
  Matrix return_map_;  ///< The monodromy, followed by a slide along the orbit onto the section.
};

}  // namespace popfield::theory
