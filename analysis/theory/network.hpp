#pragma once

#include <initializer_list>
#include <string>
#include <vector>

#include "analysis/theory/linear_algebra.hpp"
#include "lattice/model/model.hpp"

namespace popfield {

/// Which species are present.
using Support = std::vector<bool>;

Support support_of(const Vector& density);

/// Events per volume and time, rate * prod_a phi_a^m_a, differentiated once by each species listed.
double flux(const Reaction& reaction, const Vector& density, std::initializer_list<std::size_t> by = {});

/// The rate equations d phi/dt = F(phi) of a model. They are written in densities, so the volume drops out.
struct Network {
  Network() = default;
  explicit Network(const Model& model);

  std::size_t size() const { return names.size(); }

  Vector drift(const Vector& density) const;
  Matrix jacobian(const Vector& density) const;

  /// The fastest gross rate at which a species changes its own number: the yardstick for a net rate of zero.
  double turnover(const Vector& density) const;

  /// A basis of the c for which no reaction changes c . phi.
  std::vector<Vector> conservation_laws() const;

  /// The species given and all that they can come to make.
  Support closure(Support present) const;

  /// The network of a closed set of species alone.
  Network restricted_to(const Support& present) const;

  std::vector<std::string> names;
  Vector hop;
  Vector initial;                   ///< Densities, averaged over the lattice.
  std::vector<Reaction> reactions;  ///< Those that have a rate and change something.
};

/// The entries that belong to present species.
template <typename Entry>
std::vector<Entry> entries_in(const Support& present, const std::vector<Entry>& all) {
  std::vector<Entry> kept;
  for (std::size_t a = 0; a < all.size(); ++a) {
    if (present[a]) kept.push_back(all[a]);
  }
  return kept;
}

/// Undoes `entries_in`, with zero for the absent.
Vector padded(const Support& present, const Vector& kept);

/// Whether all reactants are present.
bool can_fire(const Reaction& reaction, const Support& present);

}  // namespace popfield
