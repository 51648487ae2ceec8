#pragma once

#include <string>
#include <vector>

#include "analysis/theory/network/channel.hpp"
#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// The rate equations d phi/dt = F(phi) of a model. They are written in densities, so the volume enters only
/// through a capacity.
struct Network {
  Network() = default;
  /// Throws std::logic_error if the model has delays. The species marked as `counters` start at 0 and are never made.
  /// If the lattice starts full and nothing can make room, then hops and reactions that need room are left out.
  explicit Network(const Model& model, const Support& counters = {});

  std::size_t size() const { return names.size(); }

  bool has_capacity() const { return room.needed > 0; }
  bool has_formulas() const;
  bool has_pairs() const;
  /// Whether every flux in a uniform state is a product of powers.
  bool is_mass_action() const { return !has_capacity() && !has_formulas(); }
  bool is_on_site_mass_action() const { return is_mass_action() && !has_pairs(); }

  /// The share of the capacity that is taken; 0 without one.
  double filling(const Vector& density) const { return theory::filling(density, room.filling_per_density); }

  /// The species that are made but act on nothing.
  Support inert_products() const;

  Vector drift(const Vector& density) const;
  Matrix jacobian(const Vector& density) const;

  /// The fastest gross rate at which a species changes its own number: the yardstick for a net rate of zero.
  double turnover(const Vector& density) const;

  /// A basis of the c for which no reaction changes c . phi.
  std::vector<Vector> conservation_laws() const;

  /// A basis of the c for which nothing changes c . n on any one site, in the echelon form of `null_space`.
  std::vector<Vector> site_conservation_laws() const;

  /// The species given and all that they can come to make.
  Support closure(Support present) const;

  /// The network of a closed set of species alone.
  Network restricted_to(const Support& present) const;

  std::vector<std::string> names;
  Vector hop;
  Vector initial;                  ///< Densities, averaged over the lattice.
  std::vector<Channel> reactions;  ///< Those that can fire and change something.
  Room room;                       ///< For a particle that hops.
};

}  // namespace popfield::theory
