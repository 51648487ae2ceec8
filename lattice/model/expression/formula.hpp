#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "lattice/model/expression/expression.hpp"
#include "lattice/model/expression/interval.hpp"

namespace popfield::inline model {

/// An expression as a function of a list of arguments. Each evaluation takes one entry for each argument, in the order
/// of that list, and gives the same bits on every CPU.
class Formula {
 public:
  /// Every name of the expression must be one of the arguments.
  Formula(const Expression& expression, const std::vector<std::string>& arguments);

  /// Whether the expression names this argument.
  bool uses(std::size_t argument) const;

  double operator()(std::span<const double> point) const;

  /// The value at many sites, with SIMD vectors. A column holds an argument's value for each site, or one value for
  /// all; that of an unused argument may be empty. Each result has the bits of operator(), or both are NaN.
  void evaluate(std::span<const std::span<const double>> columns, std::span<double> results) const;

  /// Holds all that operator() can return in the box. It is tight to a few ulp if no argument occurs twice. Otherwise
  /// it may be wider, as each occurrence varies on its own: x - x on {0, 1} gives {-1, 1}.
  Interval bounds(std::span<const Interval> box) const;

  /// The partial derivative, exact but for rounding. At a kink or a jump it is that of the piece above the point. Where
  /// the chain rule meets 0 times infinity, as for 1/(1 + K/x) at 0, it is the slope's limit from above.
  double slope(std::span<const double> point, std::size_t argument) const;

  /// The mixed partial derivative by up to three arguments, which may repeat. Kinks are taken from above. No limit is
  /// taken: where the chain rule meets 0 times infinity, the result is NaN.
  double derivative(std::span<const double> point, std::span<const std::size_t> arguments) const;

 private:
  Expression expression_;
  std::vector<std::size_t> argument_of_name_;
  std::size_t argument_count_;
};

}  // namespace popfield::inline model
