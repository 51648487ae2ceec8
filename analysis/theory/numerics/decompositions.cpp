#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <limits>
#include <utility>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

using PivotedQR = Eigen::ColPivHouseholderQR<Matrix>;

/// Applies to x the Householder reflection I - tau v v^T, where v is 1 at `row` and goes on as the column of `packed`.
/// Eigen's HouseholderSequence would do it too, but its blocked products take longer to compile than all else here.
void reflect(const Matrix& packed, Eigen::Index row, Eigen::Index column, double tau, double* x) {
  double along = x[row];
  for (Eigen::Index i = row + 1; i < packed.rows(); ++i) along += packed(i, column) * x[i];
  along *= tau;
  x[row] -= along;
  for (Eigen::Index i = row + 1; i < packed.rows(); ++i) x[i] -= along * packed(i, column);
}

/// The z with R z = c, for a square triangle R of full rank.
Vector back_substituted(const Matrix& r, Vector c) {
  for (Eigen::Index i = r.cols() - 1; i >= 0; --i) {
    for (Eigen::Index k = i + 1; k < r.cols(); ++k) c[i] -= r(i, k) * c[k];
    c[i] /= r(i, i);
  }
  return c;
}

/// The shortest z with T z = c, where T is the first `rank` rows of the triangle R.
Vector shortest_solution(const Matrix& r, Eigen::Index rank, const Vector& c) {
  Matrix transposed = zero_matrix(r.cols(), rank);
  for (Eigen::Index i = 0; i < rank; ++i) {
    for (Eigen::Index j = i; j < r.cols(); ++j) transposed(j, i) = r(i, j);
  }
  // With T^T P = Q U, z = Q y, where U^T y = P^T c.
  const PivotedQR qr(std::as_const(transposed));
  const Matrix& u = qr.matrixQR();
  Vector z(r.cols(), 0.0);
  for (Eigen::Index i = 0; i < rank; ++i) {
    z[i] = c[qr.colsPermutation().indices()(i)];
    for (Eigen::Index k = 0; k < i; ++k) z[i] -= u(k, i) * z[k];
    z[i] /= u(i, i);
  }
  for (Eigen::Index k = rank - 1; k >= 0; --k) reflect(u, k, k, qr.hCoeffs()(k), z.data());
  return z;
}

}  // namespace

LeastSquares solve_least_squares(const Matrix& matrix, const Vector& right_side, double tolerance) {
  POPFIELD_EXPECTS(matrix.rows() == std::ssize(right_side));
  LeastSquares result{Vector(matrix.cols(), 0.0), 0};
  const double largest = largest_magnitude(entries(matrix));
  if (largest <= tolerance) return result;

  PivotedQR qr(matrix);
  qr.setThreshold(tolerance / largest);
  const Eigen::Index rank = qr.rank();
  const Matrix& r = qr.matrixQR();
  Vector rotated = right_side;
  for (Eigen::Index k = 0; k < rank; ++k) reflect(r, k, k, qr.hCoeffs()(k), rotated.data());
  const Vector z = rank == matrix.cols() ? back_substituted(r, rotated) : shortest_solution(r, rank, rotated);
  for (Eigen::Index j = 0; j < matrix.cols(); ++j) result.solution[qr.colsPermutation().indices()(j)] = z[j];
  result.rank = static_cast<std::size_t>(rank);
  return result;
}

SchurForm schur_form(const Matrix& matrix) {
  POPFIELD_EXPECTS(matrix.rows() == matrix.cols());
  const Eigen::Index n = matrix.rows();
  if (n == 0) return {};
  const Eigen::HessenbergDecomposition<Matrix> hessenberg(matrix);
  const Matrix& packed = hessenberg.packedMatrix();
  Matrix h = packed;
  Matrix q = zero_matrix(n, n);
  for (Eigen::Index j = 0; j < n; ++j) {
    for (Eigen::Index i = j + 2; i < n; ++i) h(i, j) = 0;
    q(j, j) = 1;
    for (Eigen::Index k = n - 2; k >= 0; --k)
      reflect(packed, k + 1, k, hessenberg.householderCoefficients()(k), &q(0, j));
  }
  Eigen::ComplexSchur<ComplexMatrix> schur(n);
  schur.computeFromHessenberg(to_complex(h), to_complex(q));
  SchurForm form{schur.matrixU(), schur.matrixT()};
  if (schur.info() != Eigen::Success) {
    for (Eigen::Index i = 0; i < n; ++i) form.triangular(i, i) = std::numeric_limits<double>::quiet_NaN();
  }
  return form;
}

}  // namespace popfield::theory
