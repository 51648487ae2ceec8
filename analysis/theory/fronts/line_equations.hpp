#pragma once

#include <cstddef>
#include <vector>

#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/ode_system.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// What a flat front runs through.
struct FrontMedium {
  FrontMedium(Network rate_equations, const Lattice& lattice, std::size_t axis, Vector density_ahead);

  /// The longest jump of a pair reaction along the axis, in sites.
  std::size_t longest_jump() const;

  Network network;
  Vector ahead;
  /// By channel: the weight of a partner at each distance along the axis, both sides together. Empty on a site.
  std::vector<Vector> jumps;
};

/// The rate equations of the lattice, for densities that vary along one axis. A state holds each cell's densities in
/// turn. Before the first cell all is as in it, and beyond the last lies the state ahead.
///
/// A cell is `spacing` sites long. At 1 these are the lattice's own equations. Longer cells keep the mean square of
/// every jump, and so err by the square of the spacing.
class LineEquations : public OdeSystem {
 public:
  /// Errors in a density below its `floor`, by species, do not matter. The medium must outlive this.
  LineEquations(const FrontMedium& medium, double spacing, std::size_t cells, Vector floor);

  void rates(const Vector& state, Vector& rate) const override;
  void scales(const Vector& state, Vector& scale) const override;
  Work cost() const override;

 private:
  void load_cell(const Vector& state, std::size_t padded_cell) const;
  void add_site_reactions(const Vector& state, Vector& rate) const;
  void add_hops(const Vector& state, Vector& rate) const;
  void add_pair_reaction(const Channel& channel, const Pair& pair, const Vector& weights, const Vector& state,
                         Vector& rate) const;

  const FrontMedium& medium_;
  double spacing_;
  std::size_t cells_;
  std::size_t species_;
  Vector floor_;
  std::vector<Vector> weights_;  ///< As `FrontMedium::jumps`, by distance in cells.
  std::size_t margin_ = 1;       ///< Cells that pad each end.
  mutable Vector density_;
  mutable Vector givers_, takers_;  ///< By padded cell: the two factors of a flux between cells.
};

/// The rate at which a faint profile exp(-steepness x) of the `absent` species grows, on cells of this spacing.
double edge_growth_rate(const FrontMedium& medium, double spacing, const std::vector<std::size_t>& absent,
                        double steepness);

}  // namespace popfield::theory
