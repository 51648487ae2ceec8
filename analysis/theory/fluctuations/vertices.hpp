#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// The vertices of the bubble diagram, contracted with the eigenvectors l and r of its outer mode.
struct BubbleVertices {
  ComplexMatrix entering;  ///< H_egd r_d.
  ComplexMatrix noise;     ///< dB_ef/dphi_d r_d.
  ComplexMatrix leaving;   ///< l_a H_abc/2.
};

/// The drift F and the noise B of the Doi-Peliti action for mass action, expanded about a uniform state. The loops see
/// reactions only through these. H and T are the second and third derivatives of F, and on one site
///   B_ab = sum (p_a p_b - delta_ab p_a - m_a m_b + delta_ab m_a) flux.
/// A pair reaction makes them depend on the waves: fields of wave vectors k (actor) and k' (partner) change species i
/// by rate (u_i V(k') + v_i V(k)), where u and v are the changes on the acting site and on the partner's.
class Vertices {
 public:
  Vertices(const Network& network, const Vector& density);

  /// B_k.
  Matrix noise(const Wave& k) const;

  /// (1/2) H_abc X_bc: what the covariance of the mode k adds to the uniform drift.
  Vector drift_correction(const Wave& k, const Matrix& covariance) const;

  /// H_adb shift_b + (1/2) T_adbc X_bc: what a uniform shift and the mean covariance add to J_q.
  Matrix jacobian_correction(const Wave& q, const Vector& shift, const Matrix& covariance) const;

  /// The part of the on-site reactions, which is the same for all waves round the loop.
  BubbleVertices on_site_bubble(const Eigenmode& outer) const;

  /// Adds that of the pair reactions, for an outer wave q that splits into k and `rest` = q - k.
  void add_pair_bubble(const Eigenmode& outer, const Wave& q, const Wave& k, const Wave& rest,
                       BubbleVertices& bubble) const;

 private:
  struct ThirdDerivative {
    std::size_t a, b, c, d;
    double value;
  };

  struct PairTerm {
    double rate = 0;
    std::size_t actor = 0;
    std::optional<std::size_t> partner;
    Vector at_actor;       ///< u.
    Vector at_partner;     ///< v.
    Matrix actor_pairs;    ///< Ordered pairs made on the acting site.
    Matrix partner_pairs;  ///< Those made on the partner's.
    Matrix across;         ///< Net pairs made between the two, the acting site's species first.

    /// H_(i, actor, partner), given V of the actor's wave and of the partner's.
    double hessian(std::size_t i, double of_actor, double of_partner) const {
      return rate * (at_actor[i] * of_partner + at_partner[i] * of_actor);
    }
  };

  void add_on_site(const Channel& channel);
  void add_pair(double rate, const Pair& pair);
  double partner_density(const PairTerm& pair) const { return pair.partner ? density_[*pair.partner] : 1; }

  Vector density_;
  std::vector<Matrix> hessian_;         ///< H_abc on one site, as [a](b, c).
  std::vector<ThirdDerivative> third_;  ///< The terms of T_abcd that are not zero.
  Matrix noise_;                        ///< B_ab on one site.
  std::vector<Matrix> noise_gradient_;  ///< Its derivative by phi_d, as [d](a, b).
  std::vector<PairTerm> pairs_;         ///< In the order of Wave::transforms.
};

}  // namespace popfield::theory
