#pragma once

#include <complex>
#include <cstddef>
#include <vector>

// Plain types in front of Eigen, whose solvers are slow to compile and are instantiated in linear_algebra.cpp alone.
namespace popfield::theory {

using Complex = std::complex<double>;
using Vector = std::vector<double>;
using ComplexVector = std::vector<Complex>;

/// Column-major, and zero when made.
template <typename Scalar>
struct DenseMatrix {
  DenseMatrix() = default;
  DenseMatrix(std::size_t row_count, std::size_t column_count)
      : rows(row_count), columns(column_count), entries(row_count * column_count) {}
  template <typename Other>
  explicit DenseMatrix(const DenseMatrix<Other>& other)
      : rows(other.rows), columns(other.columns), entries(other.entries.begin(), other.entries.end()) {}

  Scalar& operator()(std::size_t row, std::size_t column) { return entries[row + column * rows]; }
  const Scalar& operator()(std::size_t row, std::size_t column) const { return entries[row + column * rows]; }

  /// Adds factor * other.
  template <typename Other>
  DenseMatrix& add(Scalar factor, const DenseMatrix<Other>& other) {
    for (std::size_t i = 0; i < entries.size(); ++i) entries[i] += factor * other.entries[i];
    return *this;
  }

  std::size_t rows = 0;
  std::size_t columns = 0;
  std::vector<Scalar> entries;
};

using Matrix = DenseMatrix<double>;
using ComplexMatrix = DenseMatrix<Complex>;

/// 0 if there are no entries. A NaN is passed over.
double largest_magnitude(const Vector& entries);

bool finite_entries(const Vector& entries);

Matrix real_parts(const ComplexMatrix& matrix);

/// The rows and columns named, of a square matrix.
Matrix submatrix(const Matrix& matrix, const std::vector<std::size_t>& indices);

/// a b^T.
ComplexMatrix times_transpose(const ComplexMatrix& a, const ComplexMatrix& b);

/// The sets of indices that reach each other through non-zero entries. The matrix is block triangular in them.
std::vector<std::vector<std::size_t>> irreducible_blocks(const Matrix& matrix);

/// By falling real part. Found block by block, so a chain of equal rates gets no false imaginary parts.
ComplexVector eigenvalues(const Matrix& matrix);

/// A basis of the x with matrix x = 0, from the reduced echelon form. For entries that are small integers.
std::vector<Vector> null_space(Matrix matrix);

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
Eigenmode eigenmode(const SchurForm& a, Complex value);

}  // namespace popfield::theory
