#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/fluctuations/dispersion.hpp"

namespace popfield::theory {

/// The Gaussian theory and the first correction in 1/volume, for mass action with pair reactions, about a stable
/// uniform state with no conserved total. It is OneLoop with vertices that depend on the wave vectors of their legs: a
/// pair of fields of wave vectors k (actor) and k' (partner) changes species i by rate (u_i V(k') + v_i V(k)), where u
/// and v are the changes on the acting site and on the partner's. Results are empty where a mode is not damped or a
/// sum does not converge to six digits.
class PairLoop {
 public:
  PairLoop(const Network& network, const Vector& density, const Lattice& lattice);

  const Vector& bare_density() const { return density_; }

  /// X_k. The structure factor in counts is volume (diag(phi) + X_k).
  std::optional<Matrix> covariance(const Vector& k) const;

  struct Result {
    Vector density;
    std::optional<Complex> pole;  ///< -gamma + i omega, if the state oscillates.
    std::optional<Complex> wave;  ///< The same at q = 2 pi/L along the axis.
  };

  /// `axis` is that of the wave, if one is wanted.
  std::optional<Result> correct(std::optional<std::size_t> axis) const;

 private:
  struct PairTerm {
    double rate = 0;
    std::size_t actor = 0;
    std::optional<std::size_t> partner;
    Vector at_actor, at_partner;                ///< u and v.
    Matrix actor_pairs, partner_pairs, across;  ///< Ordered pairs made on each site, and net between the two.
    std::vector<KernelEntry> kernel;
  };

  /// A wave vector, as the reactions and hops see it.
  struct Leg {
    double eps = 0;
    Vector transforms;  ///< V of each PairTerm.
  };

  struct Probe {
    Leg leg;
    Eigenmode mode;
  };

  Leg leg(const Vector& k) const;
  Matrix jacobian(const Leg& k) const;
  std::optional<Matrix> covariance(const Leg& k, const SchurForm& propagator) const;
  std::vector<Matrix> hessian(const Leg& first, const Leg& second) const;
  Complex bubble(const Probe& q, const Leg& k, const SchurForm& propagator, const Matrix& covariance,
                 const Leg& rest) const;
  std::optional<Result> sum_over_modes(const std::vector<QuadratureRule>& rules, std::size_t axis,
                                       const std::vector<Probe>& probes) const;

  Vector density_, hop_;
  Lattice lattice_;
  Vertices on_site_;
  std::vector<PairTerm> pairs_;
};

}  // namespace popfield::theory
