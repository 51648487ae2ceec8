#pragma once

#include <initializer_list>
#include <optional>
#include <vector>

#include "analysis/theory/network/occupancy.hpp"
#include "analysis/theory/network/propensity.hpp"
#include "analysis/theory/network/support.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// The ordered pairs of distinct particles, one of species a and one of b. A large burst has more than an int holds.
inline double ordered_pairs(const std::vector<int>& counts, std::size_t a, std::size_t b) {
  return counts[a] * (counts[b] - (a == b ? 1.0 : 0.0));
}

/// A negative propensity counts as 0. Keeping its sign serves only to guide a search.
enum class Negatives { count_as_zero, keep_sign };

/// A reaction as mean field sees it: mass action or a formula, times the chance of room on each site.
struct Channel {
  int order() const;
  int change(std::size_t species) const { return products[species] - reactants[species]; }
  /// The part of that on the acting site.
  int change_at_actor(std::size_t species) const;

  /// Events per volume and time in a uniform state.
  double flux(const Vector& density, Negatives negatives = Negatives::count_as_zero) const;
  double slope(const Vector& density, std::size_t species, Negatives negatives = Negatives::count_as_zero) const;

  /// For a pair reaction: the part of `slope` that is due to the density on the partner's site.
  double partner_slope(const Vector& density, std::size_t species) const;

  /// Whether all reactants are present, and all that the formula needs.
  bool can_fire(const Support& present) const;

  /// It must be able to fire on them.
  Channel restricted_to(const Support& present) const;

  std::vector<int> reactants;  ///< By species, summed over both sites of a pair reaction.
  std::vector<int> products;
  double rate = 1;                         ///< Of mass action, with the constant factors that a capacity brings.
  std::optional<Propensity> formula = {};  ///< Stands in for mass action.
  std::optional<Pair> pair = {};
  Room room = {};  ///< On the acting site.
  Room partner_room = {};
  double kernel_share = 1;  ///< The weight of the kernel's offsets that this channel stands for.
};

/// rate * prod_a phi_a^m_a, differentiated once by each species listed.
double mass_action_flux(const Channel& channel, const Vector& density, std::initializer_list<std::size_t> by = {});

/// The reaction must have no delay, and a noisy rate is taken at the mean of its noises.
/// None if the reaction can have no effect. Under a capacity, the share of a kernel that lands on the acting site is a
/// channel of its own.
std::vector<Channel> channels_of(const Reaction& reaction, const Model& model);

/// The lattice that the theory treats.
Lattice without_walls(Lattice lattice);

}  // namespace popfield::theory
