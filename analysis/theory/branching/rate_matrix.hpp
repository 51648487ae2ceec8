#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/expression/formula.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

using Indices = std::vector<std::size_t>;

/// Why the mean totals obey no closed linear equations; nothing if they do.
std::optional<std::string> why_not_linear(const Model& model);

/// The A(y) of the equations m' = A(y) m, which the mean densities obey along one path y(t) of the noises. The index
/// after the last species is a constant 1, which feeds the reactions of order 0. Negative rates are not clamped.
class RateMatrix {
 public:
  /// The model must be linear.
  explicit RateMatrix(const Model& model);

  std::size_t constant_index() const { return start_.size() - 1; }
  const std::vector<Noise>& noises() const { return noises_; }
  const Vector& start() const { return start_; }

  /// The indices that can ever be above 0, the constant's only if it feeds a reaction.
  Indices present() const;
  bool reacts(std::size_t index) const;

  /// The rows and columns that are kept, at these values of the noises.
  Matrix at(const Vector& noises, const Indices& kept) const;
  Matrix at_mean(const Indices& kept) const;
  /// The part of `at_mean` that is due to conversions X -> Y into kept species.
  Matrix conversions_at_mean(const Indices& kept) const;

  /// With each noise at its mean: the yardstick for a growth rate of 0.
  double fastest_rate() const;
  double total_rate() const;

  /// The c for which a Gaussian noise enters as c y times the identity, if there is one. It then commutes with all
  /// else.
  std::optional<double> scalar_coupling(std::size_t noise, const Indices& kept) const;

 private:
  struct LinearReaction {
    std::size_t parent = 0;
    std::vector<int> products;  ///< With the constant, which a reaction of order 0 leaves as it is.
    double mean_rate = 0;
    std::optional<Formula> noisy_rate;
  };

  static void add_reaction(const LinearReaction& reaction, double rate, const Indices& kept, Matrix& matrix);

  std::vector<Noise> noises_;
  std::vector<LinearReaction> reactions_;  ///< Those that are switched on.
  Vector start_;
};

}  // namespace popfield::theory
