#include "analysis/measure/waves/slow_modes/extrapolation.hpp"

#include <cmath>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::measure {
namespace {

/// In errors. A lower bar would often widen the errors of a straight line for nothing.
constexpr double visible_term = 3.5;

/// The coefficients, from the constant up.
std::vector<Resampled> fit_polynomial(const std::vector<ShellValue>& shells, std::size_t terms) {
  theory::Matrix design = theory::zero_matrix(shells.size(), terms);
  for (Eigen::Index row = 0; row < design.rows(); ++row) {
    for (Eigen::Index power = 0; power < design.cols(); ++power) {
      design(row, power) = shells[row].weight * std::pow(shells[row].eps / shells.back().eps, power);
    }
  }
  const std::size_t blocks = shells[0].value.without_block.size();
  std::vector<Resampled> coefficients(terms, {0, std::vector<double>(blocks)});
  for (std::size_t shell = 0; shell < shells.size(); ++shell) {
    theory::Vector alone(shells.size());
    alone[shell] = shells[shell].weight;
    const theory::Vector shares = theory::solve_least_squares(design, alone, 0).solution;
    const Resampled& value = shells[shell].value;
    for (std::size_t power = 0; power < terms; ++power) {
      const double share = shares[power] / std::pow(shells.back().eps, power);
      coefficients[power].whole += share * value.whole;
      for (std::size_t block = 0; block < blocks; ++block) {
        coefficients[power].without_block[block] += share * value.without_block[block];
      }
    }
  }
  return coefficients;
}

bool needs_term(const std::vector<ShellValue>& shells, std::size_t terms) {
  return shells.size() >= terms && fit_polynomial(shells, terms).back().estimate().differs_from_zero(visible_term);
}

}  // namespace

Estimate Resampled::estimate() const {
  const auto blocks = static_cast<double>(without_block.size());
  POPFIELD_EXPECTS(blocks > 3);
  Estimate result = jackknife(whole, without_block);
  result.error *= std::sqrt((blocks - 1) / (blocks - 3));
  return result;
}

Resampled Resampled::operator-(const Resampled& other) const {
  POPFIELD_EXPECTS(other.without_block.size() == without_block.size());
  Resampled difference{whole - other.whole, without_block};
  for (std::size_t block = 0; block < without_block.size(); ++block) {
    difference.without_block[block] -= other.without_block[block];
  }
  return difference;
}

std::optional<Extrapolation> extrapolate(std::vector<ShellValue> shells, double first_eps, bool is_curved) {
  if (shells.size() < 3) return std::nullopt;
  if (!is_curved && !needs_term(shells, 3)) {
    const std::vector<Resampled> line = fit_polynomial(shells, 2);
    return Extrapolation{line[0], line[1], shells.size()};
  }
  while (needs_term(shells, 4)) {
    if (shells.size() == 4) return std::nullopt;
    shells.pop_back();
  }
  const std::vector<Resampled> parabola = fit_polynomial(shells, 3);
  Resampled chord = parabola[1];
  chord.whole += first_eps * parabola[2].whole;
  for (std::size_t block = 0; block < chord.without_block.size(); ++block) {
    chord.without_block[block] += first_eps * parabola[2].without_block[block];
  }
  return Extrapolation{parabola[0], chord, shells.size()};
}

}  // namespace popfield::measure
