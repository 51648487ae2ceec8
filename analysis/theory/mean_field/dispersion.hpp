#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/mean_field/stability.hpp"
#include "analysis/theory/network/network.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {

/// A wave vector k, as hops and pair reactions see it.
struct Wave {
  double eps = 0;
  Vector transforms = {};  ///< V(k), for each pair reaction in the network's order.
};

/// The Jacobian with a damping for each conserved total, so that it can be inverted. That changes nothing for a
/// disturbance that keeps the totals.
Matrix with_totals_damped(const Network& network, Matrix jacobian, const Linearisation& uniform);

/// How waves on a uniform state evolve in mean field, for any model:
///   J_k = J - eps(k) hopping - sum over pair reactions of (1 - V(k)) exchange.
/// A wave vector has one entry for each axis; those left off are 0.
class Dispersion {
 public:
  /// The state need not be stable. Kernels are folded onto the lattice, so it should be wider than they are wherever
  /// k is not one of its modes.
  Dispersion(const Network& network, const Vector& density, const Lattice& lattice);

  const std::vector<Index>& shape() const { return shape_; }
  const Linearisation& uniform_mode() const { return uniform_mode_; }
  bool has_conserved_totals() const { return has_conserved_totals_; }
  bool has_kernels() const { return !exchanges_.empty(); }

  /// The hop rate, if J_k is J - eps(k) times it.
  std::optional<double> common_hop() const { return common_hop_; }

  /// The largest rate of hopping or exchange: the yardstick for a growth rate of zero.
  double rate_scale() const;

  Wave wave(const Vector& k) const;

  /// On a grid of wavenumbers by axis, the first axis fastest.
  std::vector<Wave> waves_on_grid(const std::vector<Vector>& grid) const;

  Matrix jacobian(const Vector& k) const;
  Matrix jacobian_of(const Wave& wave) const;

  /// J_k, for the waves alone that leave each site's own conserved totals as they are. The others, such as a wave of
  /// obstacles, never move. It is smaller than J_k by the number of those totals, unless nothing moves at all.
  Matrix moving_jacobian(const Vector& k) const { return moving_part(jacobian(k)); }

  /// J at k = i kappa, for a profile exp(-kappa . x). It is real, since kernels are even.
  Matrix jacobian_at_imaginary(const Vector& kappa) const;

  /// The least damped oscillating mode of J_k. Empty if there is none, or if two coincide.
  std::optional<Eigenmode> oscillation(const Wave& wave) const;

  /// -Re (s(q) - s(0))/eps(q) on the branch that starts at the eigenvalue `uniform` of J, for the longest wave along
  /// the axis. Empty if several branches start there and part.
  std::optional<double> diffusivity(Complex uniform, std::size_t axis) const;

  /// The same, between the `oscillation` at 0 and that at q. Empty unless both belong to one oscillator.
  std::optional<double> oscillation_diffusivity(std::size_t axis) const;

  /// For sums over modes of anything built from J_k.
  Resolution resolution(int level) const;

  /// Among all modes k != 0 of a small lattice; on a large one, among a sample that is densest at small k.
  std::optional<FastestMode> fastest_mode() const;

 private:
  struct Exchange {
    std::vector<KernelEntry> kernel;
    Matrix matrix;
  };

  /// J_k - J, free of cancellation at small k.
  Matrix wave_part(const Vector& k, bool imaginary) const;

  Matrix moving_part(const Matrix& matrix) const;

  std::vector<Wave> sampled_waves() const;

  std::vector<Index> shape_;
  Matrix uniform_;
  Matrix hopping_;
  std::vector<Exchange> exchanges_;
  std::vector<Vector> site_laws_;
  Linearisation uniform_mode_;
  bool has_conserved_totals_;
  bool is_on_site_mass_action_;
  std::optional<double> common_hop_;
};

}  // namespace popfield::theory
