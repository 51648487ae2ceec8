#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

// Short quadrature rules for the mean over all modes of a periodic lattice. They stand for the finite sum, not for its
// integral, yet their length grows only with the logarithm of the lattice's size. The mode k = 0 is always a node of
// its own, at exactly 0, and a short axis is summed term by term.
namespace popfield::theory {

struct QuadratureNode {
  double at = 0;
  double weight = 0;
};

using QuadratureRule = std::vector<QuadratureNode>;

struct Resolution {
  double smooth_below = 0;  ///< The eps up to which the summand has no structure. Above it, panels double in width.
  int level = 0;            ///< Each is finer than the last.
};

/// 2 (1 - cos k), without cancellation at small k.
double axis_eps(double k);

/// For an even function of k along one axis; the nodes lie in [0, pi].
QuadratureRule wavenumber_rule(Index length, Resolution resolution);

/// For a function of eps(k) = 2 sum_i (1 - cos k_i).
QuadratureRule eps_rule(const std::vector<Index>& shape, Resolution resolution);

/// The lengths above 1. Along any other axis nothing varies.
std::vector<Index> extended_axes(std::vector<Index> shape);

/// The axis along which D is defined: the first that is longer than one site.
std::optional<std::size_t> diffusion_axis(const Lattice& lattice);

/// 2 pi/length.
double smallest_wavenumber(Index length);

/// A wave vector with one component. Those of the later axes, which are 0, are left off.
Vector wave_along(std::size_t axis, double wavenumber);

}  // namespace popfield::theory
