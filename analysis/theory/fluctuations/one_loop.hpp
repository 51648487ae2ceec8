#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/fluctuations/linear_noise.hpp"

namespace popfield::theory {

/// The first correction in 1/volume about a uniform fixed point of a periodic lattice.
/// A result is empty where a mode k != 0 is not damped, or its sum over modes does not converge to nine digits.
/// About a centre the singular term k = 0 is left out, which means something only above two dimensions.
class OneLoop {
 public:
  OneLoop(LinearNoise noise, const Lattice& lattice);

  std::optional<Vector> density() const;

  /// s(q) = -gamma(q) + i omega(q), for q along one axis of the lattice. Empty too if that mode does not oscillate,
  /// and at q != 0 if a total is conserved: its diffusion turns the pole into a cut.
  std::optional<Complex> pole(double q = 0, std::size_t axis = 0) const;

  /// -Re (s(q1) - s(0))/eps(q1), with q1 = 2 pi/L along the axis.
  std::optional<double> diffusivity(std::size_t axis = 0) const;

 private:
  struct Probe;
  struct LoopMode;

  std::optional<Matrix> mean_covariance() const;
  std::optional<Probe> probe(double q) const;
  std::optional<LoopMode> loop_mode(double eps) const;
  Complex bubble(const Probe& probe, const LoopMode& mode, const SchurForm& partner) const;
  std::optional<Complex> uniform_bubble(const Probe& probe) const;
  /// sum_i weight_i l Sigma(q_i) r. All q_i share one rule, so that its error cancels in their differences.
  std::optional<Complex> self_energy_sum(const QuadratureRule& wavenumbers, std::size_t axis, double scale) const;
  bool leaves_out(double eps) const;

  LinearNoise noise_;
  std::vector<Index> shape_;
  double volume_;
  std::optional<Vector> shift_;  ///< At volume 1, as is the next.
  Matrix tadpole_;               ///< The part of Sigma that depends on neither q nor s.
};

}  // namespace popfield::theory
