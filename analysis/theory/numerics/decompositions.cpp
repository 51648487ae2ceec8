#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <limits>
#include <numeric>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double not_a_number = std::numeric_limits<double>::quiet_NaN();

struct Eigenpair {
  Complex value;
  ComplexVector vector;
};

/// Its entries are NaN if the iteration fails.
Eigenpair eigenpair_near(const ComplexMatrix& matrix, Complex target) {
  const Eigen::ComplexEigenSolver<ComplexMatrix> solver(matrix);
  if (solver.info() != Eigen::Success) return {not_a_number, ComplexVector(matrix.rows(), not_a_number)};
  const Eigen::VectorXcd& values = solver.eigenvalues();
  Eigen::Index place = 0;
  for (Eigen::Index i = 1; i < matrix.rows(); ++i) {
    if (std::abs(values[i] - target) < std::abs(values[place] - target)) place = i;
  }
  const Complex* column = solver.eigenvectors().data() + place * matrix.rows();
  return {values[place], {column, column + matrix.rows()}};
}

}  // namespace

LeastSquares solve_least_squares(const Matrix& matrix, const Vector& right_side, double tolerance) {
  POPFIELD_EXPECTS(matrix.rows() == std::ssize(right_side));
  LeastSquares result{Vector(matrix.cols(), 0.0), 0};
  const double largest = largest_magnitude(entries(matrix));
  if (largest <= tolerance) return result;

  Eigen::CompleteOrthogonalDecomposition<Matrix> decomposition;
  decomposition.setThreshold(tolerance / largest);
  decomposition.compute(matrix);
  const Eigen::VectorXd target = Eigen::VectorXd::Map(right_side.data(), std::ssize(right_side));
  const Eigen::VectorXd solution = decomposition.solve(target);
  std::copy_n(solution.data(), matrix.cols(), result.solution.begin());
  result.rank = static_cast<std::size_t>(decomposition.rank());
  return result;
}

SchurForm schur_form(const Matrix& matrix) {
  POPFIELD_EXPECTS(matrix.rows() == matrix.cols());
  if (matrix.size() == 0) return {};
  const Eigen::ComplexSchur<ComplexMatrix> schur(to_complex(matrix));
  SchurForm form{schur.matrixU(), schur.matrixT()};
  if (schur.info() != Eigen::Success) form.triangular.fill(not_a_number);
  return form;
}

Eigenmode eigenmode(const Matrix& matrix, Complex value) {
  POPFIELD_EXPECTS(matrix.rows() == matrix.cols() && matrix.size() > 0);
  const ComplexMatrix complex = to_complex(matrix);
  const Eigenpair right = eigenpair_near(complex, value);
  Eigenmode mode{right.value, eigenpair_near(complex.transpose(), right.value).vector, right.vector};
  const Complex overlap = std::inner_product(mode.left.begin(), mode.left.end(), mode.right.begin(), Complex());
  for (Complex& entry : mode.left) entry /= overlap;
  return mode;
}

}  // namespace popfield::theory
