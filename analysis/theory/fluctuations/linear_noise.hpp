#pragma once

#include <optional>

#include "analysis/theory/fluctuations/vertices.hpp"
#include "analysis/theory/mean_field/dispersion.hpp"

namespace popfield::theory {

/// The Gaussian theory of mass action about a uniform fixed point: mode k evolves by J_k, and is driven by B_k.
class LinearNoise {
 public:
  LinearNoise(const Network& network, const Vector& density, const Lattice& lattice);

  const Vector& density() const { return density_; }
  const Dispersion& waves() const { return waves_; }
  const Vertices& vertices() const { return vertices_; }

  /// J_k. At k = 0 the conserved totals, which never fluctuate within a run, are damped: see `with_totals_damped`.
  SchurForm propagator(const Wave& k) const;

  /// X_k, from J_k X + X J_k^T + B_k = 0. The structure factor in counts is volume (diag(phi) + X_k).
  /// Empty if the mode is not damped.
  std::optional<Matrix> covariance(const Wave& k) const { return covariance(k, propagator(k)); }
  std::optional<Matrix> covariance(const Wave& k, const SchurForm& its_propagator) const;

  /// For k = 0 with conserved totals: the Y with s Y - J Y - Y J^T = source, for which Y + diag(mean) keeps them.
  ComplexMatrix solve_at_fixed_totals(Complex s, ComplexMatrix source, const ComplexVector& mean) const;

 private:
  Vector density_;
  Dispersion waves_;
  Vertices vertices_;
  Matrix jacobian_;
  SchurForm uniform_form_;
  SchurForm form_at_fixed_totals_;
};

}  // namespace popfield::theory
