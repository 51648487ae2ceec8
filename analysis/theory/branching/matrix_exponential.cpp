#include "analysis/theory/branching/matrix_exponential.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace popfield::theory {
namespace {

Matrix dense_product(const Matrix& a, const Matrix& b) {
  Matrix product = zero_matrix(a.rows(), b.cols());
  for (Eigen::Index column = 0; column < b.cols(); ++column) {
    for (Eigen::Index k = 0; k < a.cols(); ++k) {
      const double factor = b(k, column);
      if (factor == 0) continue;
      for (Eigen::Index row = 0; row < a.rows(); ++row) product(row, column) += a(row, k) * factor;
    }
  }
  return product;
}

double largest_column_sum(const Matrix& matrix) {
  double largest = 0;
  for (Eigen::Index column = 0; column < matrix.cols(); ++column) {
    double sum = 0;
    for (Eigen::Index row = 0; row < matrix.rows(); ++row) sum += std::abs(matrix(row, column));
    largest = std::max(largest, sum);
  }
  return largest;
}

}  // namespace

Matrix matrix_exponential(const Matrix& matrix, double time) {
  // At a norm of 1/2 the first term left out of the series is 2e-17.
  constexpr int terms = 14;
  const double norm = largest_column_sum(matrix) * time;
  const int squarings = norm > 0.5 && std::isfinite(norm) ? std::ilogb(norm) + 2 : 0;
  const double step = std::ldexp(time, -squarings);
  Matrix result = zero_matrix(matrix.rows(), matrix.cols());
  for (int term = terms + 1; term > 0; --term) {
    result = dense_product(result, matrix);
    for (double& entry : entries(result)) entry *= step / term;
    for (Eigen::Index i = 0; i < matrix.rows(); ++i) result(i, i) += 1;
  }
  for (int squaring = 0; squaring < squarings; ++squaring) result = dense_product(result, result);
  return result;
}

std::vector<Vector> propagate(const Matrix& matrix, Vector start, const Vector& times) {
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::sort(order, {}, [&](std::size_t index) { return times[index]; });
  Matrix state = zero_matrix(start.size(), 1);
  std::ranges::copy(start, state.data());
  std::vector<Vector> states(times.size());
  Matrix propagator;
  double now = 0;
  double interval = 0;
  for (const std::size_t index : order) {
    if (const double gap = times[index] - now; gap > 0) {
      if (std::abs(gap - interval) > 1e-10 * gap) {
        interval = gap;
        propagator = matrix_exponential(matrix, interval);
      }
      state = dense_product(propagator, state);
      now = times[index];
    }
    states[index].assign(state.data(), state.data() + state.size());
  }
  return states;
}

}  // namespace popfield::theory
