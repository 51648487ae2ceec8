#include "analysis/theory/numerics/mode_sums.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <span>

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

using std::numbers::pi;

// Level 1 raises the order; each later one halves the panels.
std::size_t gauss_order(Resolution resolution) { return resolution.level == 0 ? 8 : 10; }
std::size_t chebyshev_order(Resolution resolution) { return resolution.level == 0 ? 14 : 18; }
double panel_width(double start, double smooth_below, int level) {
  return std::ldexp(std::max(start, smooth_below), -std::max(level - 1, 0));
}

/// Gauss's rule for the sum over the integers 0 .. count - 1, from the recurrence of the Gram polynomials.
QuadratureRule integer_sum_rule(Index count, std::size_t order) {
  QuadratureRule rule;
  if (count <= static_cast<Index>(order)) {
    for (Index j = 0; j < count; ++j) rule.push_back({static_cast<double>(j), 1});
    return rule;
  }
  const auto n = static_cast<double>(count);
  Vector coupling(order, 0.0);
  Matrix jacobi = zero_matrix(order, order);
  for (std::size_t j = 1; j < order; ++j) {
    const auto square = static_cast<double>(j * j);
    coupling[j] = std::sqrt(square * (1 - square / (n * n)) / (4 * square - 1));
    jacobi(j, j - 1) = coupling[j];
    jacobi(j - 1, j) = coupling[j];
  }
  for (const Complex root : eigenvalues(jacobi)) {
    double previous = 0;
    double polynomial = 1;
    double sum_of_squares = 1;
    for (std::size_t j = 1; j < order; ++j) {
      previous = (root.real() * polynomial - coupling[j - 1] * previous) / coupling[j];
      std::swap(previous, polynomial);
      sum_of_squares += polynomial * polynomial;
    }
    rule.push_back({(n - 1 + n * root.real()) / 2, n / sum_of_squares});
  }
  return rule;
}

/// Moves the weights onto Chebyshev points, keeping the sum of every polynomial of lower degree than `order`.
void append_interpolated(std::span<const QuadratureNode> panel, std::size_t order, QuadratureRule& rule) {
  const double centre = (panel.front().at + panel.back().at) / 2;
  const double radius = (panel.back().at - panel.front().at) / 2;
  Vector moments(order, 0.0);
  for (const QuadratureNode& node : panel) {
    const double x = (node.at - centre) / radius;
    double previous = x;
    double polynomial = 1;
    for (double& moment : moments) {
      moment += node.weight * polynomial;
      previous = 2 * x * polynomial - previous;
      std::swap(previous, polynomial);
    }
  }
  const auto points = static_cast<double>(order);
  for (std::size_t i = 0; i < order; ++i) {
    const double angle = pi * (static_cast<double>(i) + 0.5) / points;
    double weight = moments[0];
    for (std::size_t j = 1; j < order; ++j) weight += 2 * moments[j] * std::cos(static_cast<double>(j) * angle);
    rule.push_back({centre + radius * std::cos(angle), weight / points});
  }
}

QuadratureRule shortened(QuadratureRule nodes, Resolution resolution) {
  std::ranges::sort(nodes, {}, &QuadratureNode::at);
  QuadratureRule distinct;
  for (const QuadratureNode& node : nodes) {
    if (distinct.empty() || node.at > distinct.back().at * (1 + 1e-14)) distinct.push_back({node.at, 0});
    distinct.back().weight += node.weight;
  }
  QuadratureRule rule{distinct.front()};
  for (auto first = distinct.begin() + 1; first != distinct.end();) {
    const double limit = first->at + panel_width(first->at, resolution.smooth_below, resolution.level);
    const auto last = std::ranges::upper_bound(first, distinct.end(), limit, {}, &QuadratureNode::at);
    const std::span<const QuadratureNode> panel(first, last);
    if (panel.size() <= chebyshev_order(resolution)) {
      rule.insert(rule.end(), first, last);
    } else {
      append_interpolated(panel, chebyshev_order(resolution), rule);
    }
    first = last;
  }
  return rule;
}

}  // namespace

double axis_eps(double k) { return std::pow(2 * std::sin(k / 2), 2); }

QuadratureRule wavenumber_rule(Index length, Resolution resolution) {
  POPFIELD_EXPECTS(length >= 1 && resolution.level >= 0);
  const double share = 1 / static_cast<double>(length);
  const double spacing = 2 * pi * share;
  const double smooth_harmonics = std::min(std::sqrt(resolution.smooth_below), 1.0) / spacing;
  QuadratureRule rule{{0, share}};
  const Index end = (length + 1) / 2;
  for (Index first = 1; first < end;) {
    const auto start = static_cast<double>(first);
    const auto width = static_cast<Index>(panel_width(start, smooth_harmonics, resolution.level));
    const Index count = std::clamp<Index>(width, 1, end - first);
    for (const QuadratureNode& node : integer_sum_rule(count, gauss_order(resolution))) {
      rule.push_back({(start + node.at) * spacing, 2 * node.weight * share});
    }
    first += count;
  }
  if (length % 2 == 0) rule.push_back({pi, share});
  return rule;
}

QuadratureRule eps_rule(const std::vector<Index>& shape, Resolution resolution) {
  QuadratureRule rule{{0, 1}};
  for (const Index length : shape) {
    QuadratureRule sums;
    for (const QuadratureNode& k : wavenumber_rule(length, resolution)) {
      const double eps = axis_eps(k.at);
      for (const QuadratureNode& node : rule) sums.push_back({node.at + eps, node.weight * k.weight});
    }
    rule = shortened(std::move(sums), resolution);
  }
  return rule;
}

std::vector<Index> extended_axes(std::vector<Index> shape) {
  std::erase(shape, 1);
  return shape;
}

std::optional<std::size_t> diffusion_axis(const Lattice& lattice) {
  for (std::size_t axis = 0; axis < lattice.shape.size(); ++axis) {
    if (lattice.shape[axis] > 1) return axis;
  }
  return std::nullopt;
}

double smallest_wavenumber(Index length) { return 2 * pi / static_cast<double>(length); }

Vector wave_along(std::size_t axis, double wavenumber) {
  Vector k(axis + 1, 0.0);
  k[axis] = wavenumber;
  return k;
}

}  // namespace popfield::theory
