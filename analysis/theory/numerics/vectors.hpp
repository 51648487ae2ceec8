#pragma once

#include <complex>
#include <optional>
#include <span>
#include <vector>

namespace popfield::theory {

using Complex = std::complex<double>;
using Vector = std::vector<double>;
using ComplexVector = std::vector<Complex>;

/// 0 if there are no entries. A NaN is passed over.
double largest_magnitude(std::span<const double> entries);

bool finite_entries(std::span<const double> entries);

/// There must be at least one value.
Complex nearest(const ComplexVector& values, Complex target);

/// Whether each of the values that are there is finite.
bool all_finite(const std::vector<std::optional<double>>& values);

}  // namespace popfield::theory
