#pragma once

#include <vector>

#include "analysis/theory/delays/delay_network.hpp"

namespace popfield::theory {

/// The delay equations, linearised about a fixed point and transformed with exp(-s t). The unknowns are the densities x
/// and the completion fluxes c. For a waiting species with hazard f, births a and interruptions e beyond f x,
///   x = U a - V e + y,    c = K a - R e - (f + s) y,
/// where K and R are the transforms at f + s of the delay and of the time that a waiting particle has left,
/// U = (1 - K)/(f + s), V = (1 - R)/(f + s), and y is the noise from which delays are drawn and which are interrupted.
/// Counting x by its history in this way, and holding conserved totals fixed, leaves no false root at s = 0.
class LinearResponse {
 public:
  LinearResponse(DelayNetwork network, Vector density);

  /// S_ab = integral dt exp(i omega t) <xi_a(t) xi_b(0)>, with xi = (n - <n>)/sqrt(volume).
  ComplexMatrix spectrum(double omega) const;

  /// Zero where a disturbance can evolve as exp(s t).
  Complex characteristic(Complex s) const;

  /// Above the modulus of any root with Re s >= 0, unless completions alone keep a cycle of delays going.
  double rate_bound() const;

  /// The chance that a particle of this completion is not interrupted.
  double chi(std::size_t completion) const;

  const DelayNetwork& network() const { return network_; }
  const Vector& density() const { return density_; }

 private:
  /// [left side | one column for each source of noise, at unit strength].
  ComplexMatrix equations(Complex s, bool with_noise) const;
  void add_waiting_rows(std::size_t completion, Complex s, bool with_noise, ComplexMatrix& rows) const;
  std::size_t unknowns() const { return density_.size() + network_.completions.size(); }

  DelayNetwork network_;
  Vector density_;
  Vector amplitudes_;  ///< sqrt(flux), by instant reaction.
  Matrix slopes_;      ///< Of each instant reaction's flux.
  Vector hazards_;
  std::vector<Vector> laws_;
  std::vector<std::size_t> law_rows_;  ///< The equation that each law makes redundant.
};

}  // namespace popfield::theory
