#pragma once

#include <complex>
#include <memory>
#include <optional>
#include <vector>

#include "analysis/theory/delays/spectrum.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// The pole s(q) = -gamma(q) + i omega(q) and the phase lag, about the state that `predict` reports.
class WavePredictions {
 public:
  explicit WavePredictions(const Model& model);
  ~WavePredictions();

  /// On the branch that starts at mean field's omega and gamma. For any model without delays that has them.
  std::optional<std::complex<double>> mean_field_pole(double q, std::size_t axis) const;

  /// Only where `predict` gives the one-loop omega, and for q > 0 its D.
  std::optional<std::complex<double>> one_loop_pole(double q, std::size_t axis) const;

  /// arg of the linear-noise S_ab summed over omega +- gamma/2: the radians by which species a trails b.
  /// For a damped oscillation, where `predict` gives a spectrum.
  std::optional<double> phase_lag(std::size_t a, std::size_t b) const;

  /// At these frequencies, where `predict` gives a spectrum.
  std::optional<Spectrum> spectrum(const std::vector<double>& omega) const;

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace popfield::theory
