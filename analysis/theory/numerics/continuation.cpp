#include "analysis/theory/numerics/continuation.hpp"

#include <algorithm>

namespace popfield::theory {

Complex continued_eigenvalue(const std::function<Matrix(double)>& matrix_at, Complex start) {
  constexpr double first_step = 1e-6;
  constexpr double longest_step = 1.0 / 64;
  // Each step goes on in a straight line, and takes the eigenvalue nearest to its end.
  Complex value = start;
  Complex velocity = 0;
  double reached = 0;
  while (reached < 1) {
    const double next = std::min({first_step + 2 * reached, reached + longest_step, 1.0});
    const Complex found = nearest(eigenvalues(matrix_at(next)), value + velocity * (next - reached));
    velocity = (found - value) / (next - reached);
    value = found;
    reached = next;
  }
  return value;
}

}  // namespace popfield::theory
