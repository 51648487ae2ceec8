#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/fluctuations/linear_noise.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {

/// V(k) on a grid of wavenumbers by axis, the first axis fastest.
Vector transform_on_grid(const std::vector<KernelEntry>& kernel, const std::vector<Vector>& grid);

/// How waves on a uniform state evolve in mean field, for any model:
///   J_k = J - eps(k) hopping - sum over pair reactions of (1 - V(k)) exchange.
/// A wave vector has one entry for each axis; those left off are 0.
class Dispersion {
 public:
  /// The state need not be stable. Kernels are folded onto the lattice, so it should be wider than they are wherever
  /// k is not one of its modes.
  Dispersion(const Network& network, const Vector& density, const Lattice& lattice);

  Matrix jacobian(const Vector& k) const;

  /// J at k = i kappa, for a profile exp(-kappa . x). It is real, since kernels are even.
  Matrix jacobian_at_imaginary(const Vector& kappa) const;

  /// -Re (s(q) - s(0))/eps(q) on the branch that starts at the eigenvalue `uniform` of J, for the longest wave along
  /// the axis. Empty if several branches start there and part.
  std::optional<double> diffusivity(Complex uniform, std::size_t axis) const;

  /// Among all modes k != 0 of a small lattice; on a large one, among a grid that is densest at small k.
  std::optional<FastestMode> fastest_mode() const;

  /// The largest rate of hopping or exchange: the yardstick for a growth rate of zero.
  double rate_scale() const;

 private:
  struct Exchange {
    std::vector<KernelEntry> kernel;
    Matrix matrix;
  };

  /// J_k - J, free of cancellation at small k.
  Matrix wave_part(const Vector& k, bool imaginary) const;

  std::vector<Index> shape_;
  Matrix uniform_;
  Matrix hopping_;
  std::vector<Exchange> exchanges_;
};

}  // namespace popfield::theory
