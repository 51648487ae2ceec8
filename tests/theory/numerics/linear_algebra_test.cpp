#include <gmock/gmock.h>

#include <cmath>
#include <optional>

#include "analysis/theory/numerics/continuation.hpp"
#include "analysis/theory/numerics/linear_algebra.hpp"
#include "analysis/theory/numerics/newton.hpp"

namespace popfield {
namespace {

using namespace theory;

Matrix with_rows(const std::vector<Vector>& rows) {
  Matrix matrix = zero_matrix(rows.size(), rows.front().size());
  for (std::size_t i = 0; i < rows.size(); ++i) {
    for (std::size_t j = 0; j < rows[i].size(); ++j) matrix(i, j) = rows[i][j];
  }
  return matrix;
}

auto near_entries(const Vector& expected) { return ::testing::Pointwise(::testing::DoubleNear(1e-12), expected); }

TEST(LeastSquares, GivesTheShortestOfTheBestFits) {
  // x + y is asked to be both 1 and 3, and y + 2 z to be 1; the shortest solution is orthogonal to (2, -2, 1).
  const LeastSquares fit = solve_least_squares(with_rows({{1, 1, 0}, {1, 1, 0}, {0, 1, 2}}), {1, 3, 1}, 1e-10);
  EXPECT_EQ(fit.rank, 2);
  EXPECT_THAT(fit.solution, near_entries({1, 1, 0}));
  EXPECT_THAT(solve_least_squares(with_rows({{1, 0}, {1, 1}, {1, 2}}), {0, 2, 1}, 1e-10).solution,
              near_entries({0.5, 0.5}));
}

TEST(NullSpace, HasTheTotalsOfAnEnzyme) {
  // E + S -> C and C -> E + P keep E + C and S + C + P.
  const std::vector<Vector> laws = null_space(with_rows({{-1, -1, 1, 0}, {1, 0, -1, 1}}));
  EXPECT_EQ(laws, (std::vector<Vector>{{1, 0, 1, 0}, {-1, 1, 0, 1}}));
}

TEST(Eigenmode, OfACompanionMatrixHoldsThePowersOfItsRoot) {
  // (s^2 + 1)(s + 1)(s + 2).
  const Matrix companion = with_rows({{0, 1, 0, 0}, {0, 0, 1, 0}, {0, 0, 0, 1}, {-2, -3, -3, -3}});
  const Complex root(0, 1);
  const Eigenmode mode = eigenmode(companion, {0.1, 0.9});
  for (int i = 1; i < 4; ++i) EXPECT_LT(std::abs(mode.right[i] / mode.right[i - 1] - root), 1e-12);
  EXPECT_LT(std::abs(sandwich(mode.left, companion, mode.right) - root), 1e-12);
}

TEST(Continuation, KeepsToItsBranchThroughACrossing) {
  const auto crossing = [](double share) { return with_rows({{-1 - 3 * share, 0}, {0, -2 + share}}); };
  EXPECT_NEAR(continued_eigenvalue(crossing, -1).real(), -4, 1e-12);
}

TEST(Newton, EndsOnAContinuumOfRootsNearItsStart) {
  const auto circle = [](const Vector& x) -> std::optional<LinearisedEquations> {
    return LinearisedEquations{{x[0] * x[0] + x[1] * x[1] - 1}, with_rows({{2 * x[0], 2 * x[1]}})};
  };
  const NewtonRoot root = solve_by_newton(circle, {3, 4}, {.longest_step = 1, .rank_tolerance = 1e-10}).value();
  EXPECT_THAT(root.point, near_entries({0.6, 0.8}));
  EXPECT_TRUE(root.has_flat_direction);
}

}  // namespace
}  // namespace popfield
