#pragma once

#include <Eigen/Core>
#include <cstddef>
#include <span>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"

// Eigen's decompositions are slow to compile, so each is instantiated once, in decompositions.cpp.
namespace popfield::theory {

using Matrix = Eigen::MatrixXd;
using ComplexMatrix = Eigen::MatrixXcd;

/// Column by column.
inline std::span<double> entries(Matrix& matrix) { return {matrix.data(), static_cast<std::size_t>(matrix.size())}; }
inline std::span<const double> entries(const Matrix& matrix) {
  return {matrix.data(), static_cast<std::size_t>(matrix.size())};
}

Matrix zero_matrix(std::size_t rows, std::size_t columns);
ComplexMatrix zero_complex_matrix(std::size_t rows, std::size_t columns);

Matrix real_parts(const ComplexMatrix& matrix);
ComplexMatrix to_complex(const Matrix& matrix);

/// left . matrix right, without conjugation.
Complex sandwich(const ComplexVector& left, const Matrix& matrix, const ComplexVector& right);

/// Of a square matrix.
Vector applied_to(const Matrix& matrix, const Vector& vector);

Matrix product(const Matrix& a, const Matrix& b);

/// The rows and columns named, of a square matrix.
Matrix submatrix(const Matrix& matrix, const std::vector<std::size_t>& indices);

/// a b^T.
ComplexMatrix times_transpose(const ComplexMatrix& a, const ComplexMatrix& b);

/// The sets of indices that reach each other through non-zero entries. The matrix is block triangular in them.
std::vector<std::vector<std::size_t>> irreducible_blocks(const Matrix& matrix);

/// By falling real part. Found block by block, so a chain of equal rates gets no false imaginary parts.
ComplexVector eigenvalues(const Matrix& matrix);

/// A basis of the x with matrix x = 0, in echelon form: one for each column that depends on those before it.
/// For entries that are small integers.
std::vector<Vector> null_space(const Matrix& matrix);

struct LeastSquares {
  Vector solution;  ///< The shortest of those that fit best.
  std::size_t rank = 0;
};

/// Pivots below `tolerance` count as zero.
LeastSquares solve_least_squares(const Matrix& matrix, const Vector& right_side, double tolerance);

/// matrix = unitary triangular unitary^H.
struct SchurForm {
  ComplexMatrix unitary;
  ComplexMatrix triangular;
};

SchurForm schur_form(const Matrix& matrix);

/// The Y with s Y - A Y - Y B^T = source (Bartels and Stewart).
ComplexMatrix solve_sylvester(Complex s, const SchurForm& a, const SchurForm& b, const ComplexMatrix& source);

/// The x with A x = right_side.
Vector solve(const SchurForm& a, const Vector& right_side);

/// left A = value left, A right = value right, and left . right = 1 without conjugation.
struct Eigenmode {
  Complex value;
  ComplexVector left;
  ComplexVector right;
};

/// The mode whose eigenvalue is nearest to `value`, which must be simple.
Eigenmode eigenmode(const Matrix& matrix, Complex value);

}  // namespace popfield::theory
