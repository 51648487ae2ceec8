#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/expression/formula.hpp"

namespace popfield::theory {

/// A reaction's `propensity` as a function of densities. An object belongs to one thread.
class Propensity {
 public:
  Propensity(const Expression& expression, const std::vector<std::string>& species);

  /// With its sign; 0 where it is undefined, as 0/0 is in an empty state.
  double operator()(const Vector& density) const;

  /// Exact but for rounding. Where the formula just reaches 0, it is that of the side on which it fires. At a density
  /// of 0 it is that of max(f, 0), from above, and infinite where that has no finite slope.
  double slope(const Vector& density, std::size_t species) const;

  bool uses(std::size_t species) const;

  /// Whether it is 0 for want of an absent species that it names. Where the formula's bounds do not
  /// decide, it is judged from a spread of densities.
  bool vanishes_on(const std::vector<bool>& present) const;

  /// From now on densities are given for these species alone, and the others are 0.
  void restrict_to(const std::vector<bool>& present);

 private:
  void set_arguments(const Vector& density) const;
  double value_at_arguments() const;
  double slope_where_present(std::size_t argument) const;
  double slope_from_zero(std::size_t argument) const;
  bool is_ever_positive(const std::vector<bool>& present) const;

  Formula formula_;
  std::vector<std::size_t> model_index_;
  mutable Vector arguments_;  ///< By the model's species.
};

}  // namespace popfield::theory
