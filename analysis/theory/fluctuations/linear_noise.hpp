#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/fluctuations/mode_sums.hpp"
#include "analysis/theory/fluctuations/vertices.hpp"
#include "analysis/theory/mean_field/stability.hpp"

namespace popfield::theory {

/// The Gaussian theory about a uniform fixed point. Mode k evolves by J_k = J - eps(k) diag(D).
class LinearNoise {
 public:
  LinearNoise(const Network& network, const Vector& density);

  const Vector& density() const { return density_; }
  const Vertices& vertices() const { return vertices_; }
  const Linearisation& uniform_mode() const { return uniform_mode_; }
  bool has_conserved_totals() const { return has_conserved_totals_; }
  double fastest_hop() const { return fastest_hop_; }

  /// J_k. At eps = 0 the conserved totals, which never fluctuate within a run, are given a damping so that it can be
  /// inverted. That changes nothing for a disturbance that keeps the totals.
  SchurForm propagator(double eps) const;

  /// The largest real part of an eigenvalue of J_k.
  double growth_rate(double eps) const;

  /// The least damped oscillating mode of J_k. Empty if there is none, or if two coincide.
  std::optional<Eigenmode> oscillation(double eps) const;

  /// -Re (s0(q) - s0(0))/eps(q).
  std::optional<double> diffusivity(double eps) const;

  /// X_k, from J_k X + X J_k^T + B = 0. The structure factor in counts is volume (diag(phi) + X_k).
  /// Empty if the mode is not damped.
  std::optional<Matrix> covariance(double eps) const { return covariance(eps, propagator(eps)); }
  std::optional<Matrix> covariance(double eps, const SchurForm& its_propagator) const;

  /// For k = 0 with conserved totals: the Y with s Y - J Y - Y J^T = source, for which Y + diag(mean) keeps them.
  ComplexMatrix solve_at_fixed_totals(Complex s, ComplexMatrix source, const ComplexVector& mean) const;

  /// For sums over modes of anything built from J_k.
  Resolution resolution(int level) const;

 private:
  Matrix mode_jacobian(double eps) const;

  Vector density_;
  Vector hop_;
  Vertices vertices_;
  Linearisation uniform_mode_;
  SchurForm uniform_form_;
  SchurForm form_at_fixed_totals_;
  bool has_conserved_totals_ = false;
  bool equal_hops_ = true;
  double fastest_hop_ = 0;
};

/// The mode k != 0 of the lattice that grows fastest or decays most slowly.
struct FastestMode {
  double eps = 0;
  double growth_rate = 0;
};

std::optional<FastestMode> fastest_mode(const LinearNoise& noise, const std::vector<Index>& shape);

}  // namespace popfield::theory
