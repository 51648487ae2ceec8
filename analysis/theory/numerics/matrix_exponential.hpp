#pragma once

#include <vector>

#include "analysis/theory/numerics/linear_algebra.hpp"

namespace popfield::theory {

/// exp(time * matrix). An entry that no chain of non-zero entries links is exactly 0, so a part that decays is not
/// swamped by the rounding of one that grows. Entries that overflow are not finite.
Matrix matrix_exponential(const Matrix& matrix, double time);

/// The x(t) with x' = matrix x and x(0) = start, at times in any order. Equal intervals share one exponential.
std::vector<Vector> propagate(const Matrix& matrix, Vector start, const Vector& times);

}  // namespace popfield::theory
