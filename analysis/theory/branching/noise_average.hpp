#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/branching/rate_matrix.hpp"

namespace popfield::theory {

/// The means jointly with the state of the noises: x' = generator x, indexed by species + kept * state.
struct JointSystem {
  Matrix generator;
  Vector start;
  Vector weight;  ///< By state.
};

/// Averages m' = A(y) m over the paths of the noises. A Gaussian noise with a scalar coupling gives a factor in closed
/// form; each other noise becomes finitely many states.
class NoiseAverage {
 public:
  enum class Start { as_given, stationary };

  /// Of the indices that are kept. The matrix must outlive this.
  NoiseAverage(const RateMatrix& matrix, Indices kept, Start start);

  /// Whether the joint system is the same at every order.
  bool is_exact() const;

  /// Without the closed forms. Nothing if it is too large, or if a rate is not finite.
  std::optional<JointSystem> joint_system(std::size_t hermite_order) const;

  /// What the closed forms add to the growth rate at late times.
  double closed_growth_rate() const;
  /// The logarithm of their factor.
  double closed_log_factor(double time) const;

 private:
  const RateMatrix& matrix_;
  Indices kept_;
  std::vector<Noise> noises_;
  std::vector<std::optional<double>> couplings_;  ///< By noise; only for those with a closed form.
};

}  // namespace popfield::theory
