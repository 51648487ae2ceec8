#pragma once

#include <vector>

#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

/// The drift F and the noise B of the Doi-Peliti action, expanded about any state. The loops see reactions only
/// through these. B_ab = sum (p_a p_b - delta_ab p_a - m_a m_b + delta_ab m_a) flux.
/// The network must be on-site mass action.
struct Vertices {
  Vertices(const Network& network, const Vector& density);

  /// (1/2) H_abc X_bc: what a covariance adds to the drift.
  Vector drift_correction(const Matrix& covariance) const;

  /// H_adb shift_b + (1/2) T_adbc X_bc: what a shift and a covariance add to the Jacobian.
  Matrix jacobian_correction(const Vector& shift, const Matrix& covariance) const;

  struct ThirdDerivative {
    std::size_t a, b, c, d;
    double value;
  };

  Matrix jacobian;                     ///< J_ab = dF_a/dphi_b.
  std::vector<Matrix> hessian;         ///< H_abc, as [a](b, c).
  std::vector<ThirdDerivative> third;  ///< The terms of T_abcd that are not zero.
  Matrix noise;                        ///< B_ab.
  std::vector<Matrix> noise_gradient;  ///< dB_ab/dphi_d, as [d](a, b).
};

}  // namespace popfield::theory
