#include "analysis/measure/waves/slow_modes/linear_response.hpp"

#include <cmath>

#include "analysis/measure/waves/slow_modes/blocks.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// Amplitudes are kept in single precision, so a dependent species keeps about 1e-14 of its variance.
constexpr double least_own_variance = 1e-9;

/// The X with matrix X = right_sides, in the sense of least squares.
theory::Matrix solve_for_each_column(const theory::Matrix& matrix, const theory::Matrix& right_sides) {
  theory::Matrix solutions = theory::zero_matrix(matrix.cols(), right_sides.cols());
  for (Eigen::Index column = 0; column < right_sides.cols(); ++column) {
    const double* first = &right_sides(0, column);
    const theory::Vector solution = theory::solve_least_squares(matrix, {first, first + matrix.rows()}, 0).solution;
    for (Eigen::Index row = 0; row < solutions.rows(); ++row) solutions(row, column) = solution[row];
  }
  return solutions;
}

}  // namespace

theory::Matrix ProductMatrices::at(std::size_t shell, std::size_t lag, Product kind) const {
  theory::Matrix matrix = theory::zero_matrix(species.size(), species.size());
  for (Eigen::Index a = 0; a < matrix.rows(); ++a) {
    for (Eigen::Index b = 0; b < matrix.cols(); ++b) {
      matrix(a, b) = mean_product(layout, sums, shell, lag, kind, species[a], species[b]);
    }
  }
  return matrix;
}

std::vector<std::size_t> independent_species(const SlowModeSums& layout, const LagSums& sums) {
  const std::size_t last_shell = layout.shells.size() - 1;
  std::vector<std::size_t> kept;
  for (std::size_t b = 0; b < layout.plan.species.size(); ++b) {
    const double variance = mean_product(layout, sums, last_shell, 0, Product::now, b, b);
    theory::Vector covariances;
    for (const std::size_t a : kept)
      covariances.push_back(mean_product(layout, sums, last_shell, 0, Product::now, a, b));
    double own = variance;
    if (!kept.empty()) {
      const theory::Matrix among_kept = ProductMatrices{layout, sums, kept}.at(last_shell, 0, Product::now);
      const theory::Vector weights = theory::solve_least_squares(among_kept, covariances, 0).solution;
      for (std::size_t a = 0; a < kept.size(); ++a) own -= weights[a] * covariances[a];
    }
    // A uniform field leaves only rounding in the other modes, far below one particle in a million sites.
    if (variance > 1e-12 && own > least_own_variance * variance) kept.push_back(b);
  }
  return kept;
}

// Each shell gives response C^-1 = uniform + slope (eps + spread C^-1). These are solved together, transposed.
LinearResponse fit_linear_response(const ProductMatrices& means, Product response, std::size_t shells) {
  POPFIELD_EXPECTS(shells >= 2 && shells <= means.layout.shells.size());
  const auto species = static_cast<Eigen::Index>(means.species.size());
  theory::Matrix design = theory::zero_matrix(shells * species, 2 * means.species.size());
  theory::Matrix targets = theory::zero_matrix(shells * species, species);
  for (std::size_t shell = 0; shell < shells; ++shell) {
    const theory::Matrix covariance = means.at(shell, 0, Product::now);
    const theory::Matrix spread = solve_for_each_column(covariance, means.at(shell, 0, Product::spread).transpose());
    const theory::Matrix target = solve_for_each_column(covariance, means.at(shell, 0, response).transpose());
    const double weight = std::sqrt(static_cast<double>(means.layout.shells[shell].modes));
    for (Eigen::Index a = 0; a < species; ++a) {
      const Eigen::Index row = static_cast<Eigen::Index>(shell) * species + a;
      design(row, a) = weight;
      design(row, species + a) = weight * means.layout.shells[shell].eps;
      for (Eigen::Index b = 0; b < species; ++b) {
        design(row, species + b) += weight * spread(a, b);
        targets(row, b) = weight * target(a, b);
      }
    }
  }
  const theory::Matrix solution = solve_for_each_column(design, targets);
  LinearResponse fitted{theory::zero_matrix(species, species), theory::zero_matrix(species, species)};
  for (Eigen::Index a = 0; a < species; ++a) {
    for (Eigen::Index b = 0; b < species; ++b) {
      fitted.uniform(a, b) = solution(b, a);
      fitted.slope(a, b) = solution(species + b, a);
    }
  }
  return fitted;
}

}  // namespace popfield::measure
