#pragma once

#include "analysis/theory/transient/mode_grid.hpp"

namespace popfield::theory {

/// Dodd and Ferguson's one-loop equations for a mass-action network, in densities and with Y = 2 X:
///   dY(k)/dt = B(k) + J(k) Y(k) + Y(k) J(k)^T,    d phi/dt = F + mean over k of H(k) : Y(k)/(2 volume).
class LoopEquations final : public MomentEquations {
 public:
  /// `counted` is the part of each initial density that is an exact count. The network and modes must outlive this.
  LoopEquations(const Network& network, const std::vector<ModeClass>& modes, double site_volume, Vector counted);

  std::size_t species() const override { return network_.size(); }
  Vector initial_state() const override;
  void rates(const Vector& state, Vector& rate) const override;
  Matrix covariance(const Vector& state) const override;
  double cost() const override;

 private:
  /// J, B and the weighted sum of Y: one part that all modes share, or one that a kernel's V(k) multiplies.
  struct Part {
    Matrix jacobian;
    Vector noise;
    Vector loop;
  };

  void add_on_site(const Channel& reaction) const;
  void add_pair(const Channel& reaction, Part& ranged) const;
  void mode_rates(const ModeClass& mode, const double* y, double* rate) const;
  double loop_flux(const Channel& reaction, const Vector& loop) const;

  const Network& network_;
  const std::vector<ModeClass>& modes_;
  double site_volume_;
  Vector counted_;
  mutable Vector density_;
  mutable Part shared_;
  mutable std::vector<Part> ranged_;
  mutable Matrix mode_jacobian_;
};

/// Follows the lattice's modes on ever finer grids, and keeps the times at which two agree.
/// `mean_field` sets the size of the shift that has to be resolved.
Trajectory one_loop_trajectory(const Network& network, const Lattice& lattice, const Vector& counted,
                               const Vector& times, const Trajectory& mean_field, Work budget);

}  // namespace popfield::theory
