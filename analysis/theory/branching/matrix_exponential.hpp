#pragma once

#include "analysis/theory/numerics/linear_algebra.hpp"

namespace popfield::theory {

/// exp(time * matrix), by scaling and squaring. Entries that overflow are not finite.
Matrix matrix_exponential(const Matrix& matrix, double time);

/// The x(t) with x' = matrix x and x(0) = start, at times in any order. Equal intervals share one exponential.
std::vector<Vector> propagate(const Matrix& matrix, Vector start, const Vector& times);

}  // namespace popfield::theory
