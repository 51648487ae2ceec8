#pragma once

#include <cstddef>
#include <vector>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "analysis/theory/numerics/ode_system.hpp"

namespace popfield::theory {

/// Equations for the mean densities and, after them in the state, any packed matrices of the order of the means.
class MomentEquations : public OdeSystem {
 public:
  virtual std::size_t species() const = 0;
  virtual Vector initial_state() const = 0;

  /// Of the lattice-mean densities, times the whole volume. Empty for mean field.
  virtual Matrix covariance(const Vector& state) const = 0;

  /// A variance is judged against its mean too, and a covariance against its two variances.
  void scales(const Vector& state, Vector& scale) const final;
};

struct Trajectory {
  enum class End { complete, settled, blows_up, unphysical, out_of_work, unresolved };

  std::vector<Vector> means;  ///< At the first so many of the times.
  std::vector<Matrix> covariances;
  End end = End::complete;
  double end_time = 0;
  Work work = 0;  ///< That was spent.
};

/// `times` must rise. Once the state has settled, it stands for all later times.
Trajectory integrate_moments(const MomentEquations& equations, const Vector& times, Work budget);

/// a <= b, in the order in which a symmetric matrix is packed.
constexpr std::size_t packed_index(std::size_t a, std::size_t b) {
  return a <= b ? b * (b + 1) / 2 + a : a * (a + 1) / 2 + b;
}

constexpr std::size_t packed_size(std::size_t species) { return species * (species + 1) / 2; }

}  // namespace popfield::theory
