#pragma once

#include <optional>
#include <string>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/formula.hpp"

namespace popfield::theory {

/// Why the mean totals obey no closed linear equations; nothing if they do.
std::optional<std::string> why_not_linear(const Model& model);

/// The equations m' = A(y) m of the mean densities along one path y(t) of the noises. The index after the last species
/// is a constant 1, which feeds the reactions of order 0. Negative rates are not clamped.
class LinearModel {
 public:
  using Indices = std::vector<std::size_t>;

  /// The model must be linear, and must outlive this.
  explicit LinearModel(const Model& model);

  /// The species that can ever be present and that react. Those that only pile up are left out.
  const Indices& growing() const { return growing_; }
  bool has_source() const;

  /// Indexed [time][species]. Nothing if the expansion in the noises does not converge; may overflow.
  std::optional<std::vector<Vector>> exact_mean(const Vector& times);

  // The growth rates need a growing species, and leave out sources.

  /// Nothing if the expansion in the noises does not converge.
  std::optional<double> exact_growth_rate();
  /// With each noise at its mean.
  double mean_field_growth_rate() const;
  /// Mean field with the types held at the balance of their conversions X -> Y, if those link them all.
  std::optional<double> fast_switching_growth_rate() const;

 private:
  struct Enlarged;

  Matrix matrix_of(const Vector& rates) const;
  Matrix matrix_at(const Vector& noises);
  Vector mean_rates() const;
  Vector probe(std::size_t index) const;
  void find_species();
  std::optional<double> scalar_coupling(std::size_t noise, const Indices& kept);
  std::optional<Enlarged> enlarge(const Indices& kept, std::size_t hermite_order, bool forget_start);

  const Model& model_;
  std::size_t constant_;
  std::vector<std::optional<Formula>> noisy_rates_;  ///< By reaction.
  Vector start_;
  Indices present_;  ///< With the constant, if there is a source.
  Indices growing_;
};

}  // namespace popfield::theory
