#include "analysis/theory/numerics/matrix_exponential.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unsupported/Eigen/MatrixFunctions>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

Matrix matrix_exponential(const Matrix& matrix, double time) {
  POPFIELD_EXPECTS(matrix.rows() == matrix.cols() && matrix.size() > 0 && time >= 0);
  const double norm = matrix.cwiseAbs().colwise().sum().maxCoeff() * time;
  if (!std::isfinite(norm)) return Matrix::Constant(matrix.rows(), matrix.cols(), NAN);
  // Eigen would scale to a norm of 5. Below 1 the denominator of its Pade approximant is diagonally dominant, so the
  // solver swaps no rows, and zeros stay exact.
  const int squarings = norm >= 1 ? std::ilogb(norm) + 1 : 0;
  const Matrix scaled = std::ldexp(time, -squarings) * matrix;
  Matrix result = scaled.exp();
  for (int squaring = 0; squaring < squarings; ++squaring) result *= result;
  return result;
}

std::vector<Vector> propagate(const Matrix& matrix, Vector start, const Vector& times) {
  POPFIELD_EXPECTS(std::cmp_equal(start.size(), matrix.cols()));
  std::vector<std::size_t> order(times.size());
  std::iota(order.begin(), order.end(), std::size_t{0});
  std::ranges::sort(order, {}, [&](std::size_t index) { return times[index]; });
  Vector state = std::move(start);
  std::vector<Vector> states(times.size());
  Matrix propagator;
  double now = 0;
  double interval = 0;
  for (const std::size_t index : order) {
    const double gap = times[index] - now;
    if (gap > 0) {
      if (std::abs(gap - interval) > 1e-10 * gap) {
        interval = gap;
        propagator = matrix_exponential(matrix, interval);
      }
      state = applied_to(propagator, state);
      now = times[index];
    }
    states[index] = state;
  }
  return states;
}

}  // namespace popfield::theory
