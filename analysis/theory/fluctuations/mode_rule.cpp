#include "analysis/theory/fluctuations/mode_rule.hpp"

#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

ModeRule::ModeRule(const Dispersion& waves, int level, std::optional<std::size_t> axis)
    : waves_(waves), level_(level), axis_(axis) {
  POPFIELD_EXPECTS(!axis || *axis < waves.shape().size());
  const Resolution resolution = waves.resolution(level);
  if (waves.has_kernels()) {
    for (const Index length : waves.shape()) factors_.push_back(wavenumber_rule(length, resolution));
    return;
  }
  std::vector<Index> across = waves.shape();
  Index length = 1;
  if (axis) std::swap(length, across[*axis]);
  factors_ = {eps_rule(across, resolution), wavenumber_rule(length, resolution)};
}

bool ModeRule::is_too_long() const {
  constexpr double most_nodes_with_kernels = 70'000;
  constexpr double most_nodes = 400'000;
  double count = 1;
  for (const QuadratureRule& factor : factors_) count *= static_cast<double>(factor.size());
  if (waves_.has_kernels()) return count > most_nodes_with_kernels;
  return level_ > 1 && count > most_nodes;
}

bool ModeRule::is_complete() const {
  if (!waves_.has_kernels()) return false;
  for (std::size_t axis = 0; axis < factors_.size(); ++axis) {
    if (std::ssize(factors_[axis]) != waves_.shape()[axis] / 2 + 1) return false;
  }
  return true;
}

Vector ModeRule::weights() const {
  Vector result{1};
  for (const QuadratureRule& factor : factors_) {
    Vector longer;
    for (const QuadratureNode& node : factor) {
      for (const double earlier : result) longer.push_back(earlier * node.weight);
    }
    result = std::move(longer);
  }
  return result;
}

std::vector<Wave> ModeRule::nodes(double q) const {
  POPFIELD_EXPECTS(q == 0 || axis_);
  if (waves_.has_kernels()) {
    std::vector<Vector> grid(factors_.size());
    for (std::size_t axis = 0; axis < factors_.size(); ++axis) {
      const double offset = axis == axis_ ? q : 0;
      for (const QuadratureNode& node : factors_[axis]) grid[axis].push_back(node.at + offset);
    }
    return waves_.waves_on_grid(grid);
  }
  std::vector<Wave> result;
  for (const QuadratureNode& along : factors_[1]) {
    const double eps = axis_eps(along.at + q);
    for (const QuadratureNode& across : factors_[0]) result.push_back({across.at + eps});
  }
  return result;
}

}  // namespace popfield::theory
