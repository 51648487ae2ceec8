#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/fluctuations/linear_noise.hpp"
#include "analysis/theory/fluctuations/mode_rule.hpp"

namespace popfield::theory {

/// The first correction in 1/volume about a uniform fixed point of mass action on a periodic lattice.
/// A result is empty where a mode k != 0 is not damped, or its sum over modes does not converge: to nine digits, or to
/// six with kernels. About a centre the singular term k = 0 is left out, which means something only above two
/// dimensions.
class OneLoop {
 public:
  OneLoop(const Network& network, const Vector& density, const Lattice& lattice);

  std::optional<Vector> density() const;

  /// s(q) = -gamma(q) + i omega(q), for q along one axis of the lattice. Empty too if that mode does not oscillate,
  /// and at q != 0 if a total is conserved: its diffusion turns the pole into a cut.
  std::optional<Complex> pole(double q = 0, std::size_t axis = 0) const;

  /// -Re (s(q1) - s(0))/eps(q1), with q1 = 2 pi/L along the axis.
  std::optional<double> diffusivity(std::size_t axis = 0) const;

 private:
  struct Probe;
  struct LoopMode;

  /// What the fluctuations do to the uniform state, at volume 1.
  struct Tadpole {
    Vector shift;
    Matrix covariance;  ///< The mean of X_k.
  };

  bool leaves_out(const Wave& k) const;
  std::optional<Tadpole> tadpole_on(const ModeRule& rule) const;
  std::optional<Probe> probe_at(double q, std::size_t axis) const;
  Complex bubble(const Probe& probe, const LoopMode& mode, const Wave& rest, const SchurForm& its_propagator) const;
  std::optional<Complex> bubbles_on(const ModeRule& rule, const std::vector<Probe>& probes) const;
  /// sum_i weight_i l Sigma(q_i) r. All q_i share one rule, so that its error cancels in their differences.
  /// An error counts against `scale` if that is larger than the sum.
  std::optional<Complex> self_energy_sum(const QuadratureRule& wavenumbers, std::size_t axis, double scale) const;

  LinearNoise noise_;
  double volume_;
  std::optional<Tadpole> tadpole_;
};

}  // namespace popfield::theory
