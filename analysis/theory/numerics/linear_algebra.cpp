#include "analysis/theory/numerics/linear_algebra.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/QR>
#include <algorithm>
#include <cmath>
#include <limits>

namespace popfield::theory {
namespace {

Eigen::Index extent(std::size_t size) { return static_cast<Eigen::Index>(size); }

template <typename Scalar>
auto view(const DenseMatrix<Scalar>& matrix) {
  using Plain = Eigen::Matrix<Scalar, Eigen::Dynamic, Eigen::Dynamic>;
  return Eigen::Map<const Plain>(matrix.entries.data(), extent(matrix.rows), extent(matrix.columns));
}

template <typename Expression>
ComplexMatrix evaluated(const Expression& expression) {
  ComplexMatrix result(static_cast<std::size_t>(expression.rows()), static_cast<std::size_t>(expression.cols()));
  Eigen::Map<Eigen::MatrixXcd>(result.entries.data(), expression.rows(), expression.cols()) = expression;
  return result;
}

void subtract_row(Matrix& matrix, std::size_t target, double factor, std::size_t source) {
  for (std::size_t column = 0; column < matrix.columns; ++column) {
    matrix(target, column) -= factor * matrix(source, column);
    if (std::abs(matrix(target, column)) < 1e-10) matrix(target, column) = 0;
  }
}

}  // namespace

double largest_magnitude(const Vector& entries) {
  double largest = 0;
  for (const double entry : entries) largest = std::max(largest, std::abs(entry));
  return largest;
}

bool finite_entries(const Vector& entries) {
  return std::ranges::all_of(entries, [](double entry) { return std::isfinite(entry); });
}

Matrix real_parts(const ComplexMatrix& matrix) {
  Matrix result(matrix.rows, matrix.columns);
  std::ranges::transform(matrix.entries, result.entries.begin(), [](Complex entry) { return entry.real(); });
  return result;
}

Matrix submatrix(const Matrix& matrix, const std::vector<std::size_t>& indices) {
  Matrix part(indices.size(), indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    for (std::size_t j = 0; j < indices.size(); ++j) part(i, j) = matrix(indices[i], indices[j]);
  }
  return part;
}

ComplexMatrix times_transpose(const ComplexMatrix& a, const ComplexMatrix& b) {
  return evaluated(view(a).lazyProduct(view(b).transpose()));
}

std::vector<std::vector<std::size_t>> irreducible_blocks(const Matrix& matrix) {
  const std::size_t n = matrix.rows;
  Matrix reaches = matrix;
  for (std::size_t via = 0; via < n; ++via) {
    for (std::size_t i = 0; i < n; ++i) {
      for (std::size_t j = 0; j < n; ++j) {
        if (reaches(i, via) != 0 && reaches(via, j) != 0) reaches(i, j) = 1;
      }
    }
  }
  std::vector<std::vector<std::size_t>> blocks;
  for (std::size_t i = 0; i < n; ++i) {
    const auto home = std::ranges::find_if(
        blocks, [&](const auto& block) { return reaches(i, block[0]) != 0 && reaches(block[0], i) != 0; });
    (home == blocks.end() ? blocks.emplace_back() : *home).push_back(i);
  }
  return blocks;
}

ComplexVector eigenvalues(const Matrix& matrix) {
  ComplexVector values;
  for (const auto& block : irreducible_blocks(matrix)) {
    const SchurForm form = schur_form(submatrix(matrix, block));
    for (std::size_t i = 0; i < block.size(); ++i) values.push_back(form.triangular(i, i));
  }
  std::ranges::stable_sort(values, [](Complex a, Complex b) { return a.real() > b.real(); });
  return values;
}

std::vector<Vector> null_space(Matrix matrix) {
  std::vector<std::size_t> pivot_columns;
  std::vector<Vector> basis;
  for (std::size_t column = 0; column < matrix.columns; ++column) {
    const std::size_t next = pivot_columns.size();
    std::size_t pivot = next;
    while (pivot < matrix.rows && matrix(pivot, column) == 0) ++pivot;
    if (pivot == matrix.rows) {
      Vector& free = basis.emplace_back(matrix.columns, 0.0);
      free[column] = 1;
      for (std::size_t row = 0; row < next; ++row) {
        free[pivot_columns[row]] = -matrix(row, column) / matrix(row, pivot_columns[row]);
      }
      continue;
    }
    for (std::size_t j = 0; j < matrix.columns; ++j) std::swap(matrix(pivot, j), matrix(next, j));
    for (std::size_t row = 0; row < matrix.rows; ++row) {
      if (row != next) subtract_row(matrix, row, matrix(row, column) / matrix(next, column), next);
    }
    pivot_columns.push_back(column);
  }
  return basis;
}

LeastSquares solve_least_squares(const Matrix& matrix, const Vector& right_side, double tolerance) {
  LeastSquares result{Vector(matrix.columns, 0.0), 0};
  const double largest = largest_magnitude(matrix.entries);
  if (largest <= tolerance) return result;

  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> decomposition;
  decomposition.setThreshold(tolerance / largest);
  decomposition.compute(view(matrix));
  const Eigen::VectorXd target = Eigen::VectorXd::Map(right_side.data(), extent(right_side.size()));
  const Eigen::VectorXd solution = decomposition.solve(target);
  std::copy_n(solution.data(), matrix.columns, result.solution.begin());
  result.rank = static_cast<std::size_t>(decomposition.rank());
  return result;
}

SchurForm schur_form(const Matrix& matrix) {
  if (matrix.rows == 0) return {};
  const Eigen::ComplexSchur<Eigen::MatrixXcd> schur(view(ComplexMatrix(matrix)));
  SchurForm form{evaluated(schur.matrixU()), evaluated(schur.matrixT())};
  if (schur.info() != Eigen::Success) {
    std::ranges::fill(form.triangular.entries, std::numeric_limits<double>::quiet_NaN());
  }
  return form;
}

ComplexMatrix solve_sylvester(Complex s, const SchurForm& a, const SchurForm& b, const ComplexMatrix& source) {
  // With Y = U_a Z U_b^T both sides are triangular, and Z follows from its last entry backwards.
  ComplexMatrix half = evaluated(view(a.unitary).adjoint().lazyProduct(view(source)));
  ComplexMatrix z = evaluated(view(half).lazyProduct(view(b.unitary).conjugate()));
  for (std::size_t j = z.columns; j-- > 0;) {
    for (std::size_t i = z.rows; i-- > 0;) {
      Complex sum = z(i, j);
      for (std::size_t k = i + 1; k < z.rows; ++k) sum += a.triangular(i, k) * z(k, j);
      for (std::size_t k = j + 1; k < z.columns; ++k) sum += z(i, k) * b.triangular(j, k);
      const Complex gap = s - a.triangular(i, i) - b.triangular(j, j);
      z(i, j) = sum * std::conj(gap) / std::norm(gap);
    }
  }
  half = evaluated(view(a.unitary).lazyProduct(view(z)));
  return times_transpose(half, b.unitary);
}

Vector solve(const SchurForm& a, const Vector& right_side) {
  ComplexMatrix source(right_side.size(), 1);
  std::ranges::copy(right_side, source.entries.begin());
  Vector solution;
  for (const Complex entry : solve_sylvester(0, a, schur_form(Matrix(1, 1)), source).entries) {
    solution.push_back(-entry.real());
  }
  return solution;
}

Eigenmode eigenmode(const SchurForm& a, Complex value) {
  const ComplexMatrix& t = a.triangular;
  const std::size_t n = t.rows;
  std::size_t place = 0;
  for (std::size_t i = 1; i < n; ++i) {
    if (std::abs(t(i, i) - value) < std::abs(t(place, place) - value)) place = i;
  }
  // The triangle's right vector ends at `place` and its left vector starts there, so their product is 1.
  ComplexVector right(n);
  ComplexVector left(n);
  right[place] = left[place] = 1;
  for (std::size_t i = place; i-- > 0;) {
    for (std::size_t k = i + 1; k <= place; ++k) right[i] += t(i, k) * right[k];
    right[i] /= t(place, place) - t(i, i);
  }
  for (std::size_t i = place + 1; i < n; ++i) {
    for (std::size_t k = place; k < i; ++k) left[i] += left[k] * t(k, i);
    left[i] /= t(place, place) - t(i, i);
  }
  Eigenmode mode{t(place, place), ComplexVector(n), ComplexVector(n)};
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t k = 0; k < n; ++k) {
      mode.right[i] += a.unitary(i, k) * right[k];
      mode.left[i] += left[k] * std::conj(a.unitary(i, k));
    }
  }
  return mode;
}

}  // namespace popfield::theory
