#pragma once

#include <memory>
#include <string>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/formula.hpp"

namespace popfield::theory {

/// A reaction's `propensity` as a function of densities. Copies share one formula, so they belong to one thread.
class Propensity {
 public:
  Propensity(const Expression& expression, const Model& model);

  /// With its sign; 0 where it is undefined, as 0/0 is in an empty state.
  double operator()(const Vector& density) const;

  /// By extrapolated differences, to about nine digits. At a density of 0 it is that of max(f, 0), from above, and
  /// infinite where that has no finite slope.
  double slope(Vector density, std::size_t species) const;

  bool uses(std::size_t species) const;

  /// Whether it is 0 for want of an absent species that it names. Judged from a spread of densities.
  bool vanishes_on(const std::vector<bool>& present) const;

  /// From now on densities are given for these species alone, and the others are 0.
  void restrict_to(const std::vector<bool>& present);

 private:
  std::shared_ptr<Formula> formula_;
  std::vector<std::size_t> model_index_;
  mutable Vector arguments_;
};

}  // namespace popfield::theory
