#pragma once

#include <functional>

#include "analysis/theory/numerics/linear_algebra.hpp"

namespace popfield::theory {

/// Follows the eigenvalue `start` of matrix_at(0) to matrix_at(1), through crossings with others.
Complex continued_eigenvalue(const std::function<Matrix(double)>& matrix_at, Complex start);

}  // namespace popfield::theory
