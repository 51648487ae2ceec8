#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/branching/rate_matrix.hpp"

namespace popfield::theory {

/// The mean densities and growth rates of a linear model.
class LinearModel {
 public:
  /// The model must be linear.
  explicit LinearModel(const Model& model);

  const RateMatrix& matrix() const { return matrix_; }

  /// The species that can ever be present and that react. Those that only pile up are left out.
  const Indices& growing() const { return growing_; }
  bool has_source() const;

  /// Indexed [time][species]. Nothing if the expansion in the noises does not converge; may overflow.
  std::optional<std::vector<Vector>> exact_mean(const Vector& times) const;

  // The growth rates need a growing species, and leave out sources.

  /// Nothing if the expansion in the noises does not converge.
  std::optional<double> exact_growth_rate() const;
  /// With each noise at its mean.
  double mean_field_growth_rate() const;
  /// Mean field with the types held at the balance of their conversions X -> Y, if those link them all.
  std::optional<double> fast_switching_growth_rate() const;

 private:
  double without_rounding(double growth_rate) const;

  RateMatrix matrix_;
  Indices present_;  ///< With the constant, if there is a source.
  Indices growing_;
};

}  // namespace popfield::theory
