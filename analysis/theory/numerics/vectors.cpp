#include "analysis/theory/numerics/vectors.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

double largest_magnitude(std::span<const double> entries) {
  double largest = 0;
  for (const double entry : entries) largest = std::max(largest, std::abs(entry));
  return largest;
}

bool finite_entries(std::span<const double> entries) {
  return std::ranges::all_of(entries, [](double entry) { return std::isfinite(entry); });
}

Complex nearest(const ComplexVector& values, Complex target) {
  POPFIELD_EXPECTS(!values.empty());
  return std::ranges::min(values, {}, [&](Complex value) { return std::abs(value - target); });
}

bool all_finite(const std::vector<std::optional<double>>& values) {
  return std::ranges::all_of(values, [](std::optional<double> value) { return std::isfinite(value.value_or(0)); });
}

}  // namespace popfield::theory
