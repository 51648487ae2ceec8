#include "analysis/theory/numerics/linear_algebra.hpp"

#include <algorithm>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double integer_rounding = 1e-10;

/// Clears the rounding from what should be a whole number.
double snapped(double value) {
  const double whole = std::round(value);
  return std::abs(value - whole) < integer_rounding ? whole + 0.0 : value;
}

Matrix columns_of(const Matrix& matrix, const std::vector<std::size_t>& columns) {
  Matrix part = zero_matrix(matrix.rows(), columns.size());
  for (std::size_t j = 0; j < columns.size(); ++j) {
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) part(i, j) = matrix(i, columns[j]);
  }
  return part;
}

std::size_t rank_of(const Matrix& matrix) {
  return solve_least_squares(matrix, Vector(matrix.rows(), 0.0), integer_rounding).rank;
}

}  // namespace

Matrix zero_matrix(std::size_t rows, std::size_t columns) { return Matrix::Zero(rows, columns); }

ComplexMatrix zero_complex_matrix(std::size_t rows, std::size_t columns) { return ComplexMatrix::Zero(rows, columns); }

Matrix real_parts(const ComplexMatrix& matrix) { return matrix.real(); }

ComplexMatrix to_complex(const Matrix& matrix) { return matrix.cast<Complex>(); }

Complex sandwich(const ComplexVector& left, const Matrix& matrix, const ComplexVector& right) {
  Complex sum = 0;
  for (std::size_t a = 0; a < left.size(); ++a) {
    for (std::size_t b = 0; b < right.size(); ++b) sum += left[a] * matrix(a, b) * right[b];
  }
  return sum;
}

Vector applied_to(const Matrix& matrix, const Vector& vector) {
  Vector result(vector.size());
  for (std::size_t column = 0; column < vector.size(); ++column) {
    if (vector[column] == 0) continue;  // The column may have overflowed.
    for (std::size_t row = 0; row < vector.size(); ++row) result[row] += matrix(row, column) * vector[column];
  }
  return result;
}

Matrix product(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

Matrix submatrix(const Matrix& matrix, const std::vector<std::size_t>& indices) {
  Matrix part = zero_matrix(indices.size(), indices.size());
  for (std::size_t i = 0; i < indices.size(); ++i) {
    for (std::size_t j = 0; j < indices.size(); ++j) part(i, j) = matrix(indices[i], indices[j]);
  }
  return part;
}

ComplexMatrix times_transpose(const ComplexMatrix& a, const ComplexMatrix& b) { return a.lazyProduct(b.transpose()); }

std::vector<std::vector<std::size_t>> irreducible_blocks(const Matrix& matrix) {
  POPFIELD_EXPECTS(matrix.rows() == matrix.cols());
  const auto n = static_cast<std::size_t>(matrix.rows());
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
    if (home == blocks.end()) {
      blocks.push_back({i});
    } else {
      home->push_back(i);
    }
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

std::vector<Vector> null_space(const Matrix& matrix) {
  const auto n = static_cast<std::size_t>(matrix.cols());
  std::vector<Vector> basis;
  if (rank_of(matrix) == n) return basis;
  std::vector<std::size_t> independent;
  for (std::size_t column = 0; column < n; ++column) {
    independent.push_back(column);
    if (rank_of(columns_of(matrix, independent)) == independent.size()) continue;
    independent.pop_back();
    const Matrix dependent = columns_of(matrix, {column});
    const Vector target(dependent.data(), dependent.data() + dependent.size());
    const Vector combination = solve_least_squares(columns_of(matrix, independent), target, integer_rounding).solution;
    Vector& x = basis.emplace_back(n, 0.0);
    x[column] = 1;
    for (std::size_t j = 0; j < independent.size(); ++j) x[independent[j]] = snapped(-combination[j]);
  }
  return basis;
}

ComplexMatrix solve_sylvester(Complex s, const SchurForm& a, const SchurForm& b, const ComplexMatrix& source) {
  POPFIELD_EXPECTS(source.rows() == a.unitary.rows() && source.cols() == b.unitary.rows());
  // With Y = U_a Z U_b^T both sides are triangular, and Z follows from its last entry backwards.
  ComplexMatrix half = a.unitary.adjoint().lazyProduct(source);
  ComplexMatrix z = half.lazyProduct(b.unitary.conjugate());
  for (Eigen::Index j = z.cols() - 1; j >= 0; --j) {
    for (Eigen::Index i = z.rows() - 1; i >= 0; --i) {
      Complex sum = z(i, j);
      for (Eigen::Index k = i + 1; k < z.rows(); ++k) sum += a.triangular(i, k) * z(k, j);
      for (Eigen::Index k = j + 1; k < z.cols(); ++k) sum += z(i, k) * b.triangular(j, k);
      const Complex gap = s - a.triangular(i, i) - b.triangular(j, j);
      z(i, j) = sum * std::conj(gap) / std::norm(gap);
    }
  }
  half = a.unitary.lazyProduct(z);
  return times_transpose(half, b.unitary);
}

Vector solve(const SchurForm& a, const Vector& right_side) {
  // Sylvester's equation for one column, with B = 0 and s = 0, is -A x = source.
  ComplexMatrix source = zero_complex_matrix(right_side.size(), 1);
  for (std::size_t i = 0; i < right_side.size(); ++i) source(i, 0) = -right_side[i];
  const Matrix x = real_parts(solve_sylvester(0, a, schur_form(zero_matrix(1, 1)), source));
  return {x.data(), x.data() + x.size()};
}

Eigenmode eigenmode(const Matrix& matrix, Complex value) {
  POPFIELD_EXPECTS(matrix.size() > 0);
  const SchurForm a = schur_form(matrix);
  const ComplexMatrix& t = a.triangular;
  const std::size_t n = static_cast<std::size_t>(t.rows());
  std::size_t place = 0;
  for (std::size_t i = 1; i < n; ++i) {
    if (std::abs(t(i, i) - value) < std::abs(t(place, place) - value)) place = i;
  }
  // The triangle's right vector ends at `place` and its left vector starts there, so their product is 1.
  ComplexVector right(n);
  ComplexVector left(n);
  right[place] = 1;
  left[place] = 1;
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
