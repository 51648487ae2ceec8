#pragma once

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

// Mean field under a capacity K: each of a site's K slots holds species a with probability phi_a volume/K,
// independently of all other slots and sites. For K = 1 only the independence of sites is an assumption.
namespace popfield::theory {

/// The chance that at least `needed` of `slots` slots are empty. By default it is 1.
struct Room {
  double slots = 0;
  int needed = 0;
  double filling_per_density = 0;  ///< volume/K.

  bool possible() const { return needed <= slots; }

  /// Past a full site it continues as a straight line, so that Newton's method is led back.
  double chance(const Vector& density) const;

  /// The derivative by the density of any one species.
  double slope(const Vector& density) const;
};

/// Room for `needed` more on a site that is known to hold `reactants`.
Room room_beside(int reactants, int needed, const Lattice& lattice);

/// Mass action on one site gains K (K - 1)...(K - order + 1)/K^order; 1 without a capacity.
double multinomial_factor(int order, const Lattice& lattice);

/// The share of slots that are taken.
double filling(const Vector& density, double filling_per_density);

}  // namespace popfield::theory
