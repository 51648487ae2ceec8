#pragma once

#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::measure {

inline constexpr std::size_t max_correlation_dimensions = 4;

/// An axis of the lattice that is longer than one site.
struct GridAxis {
  int index = 0;  ///< In the lattice's shape.
  Index length = 0;
  Index padding = 1;  ///< 2 between walls: zeros double the axis, so that no pair of sites meets across a wall.
  Index reach = 0;    ///< The largest separation that is kept.

  Index padded() const { return length * padding; }
  double wave_number(Index harmonic) const;
  /// Sites that have a partner so far ahead.
  Index partners(Index separation) const { return padding == 1 ? length : length - separation; }
};

std::vector<GridAxis> grid_axes(const Lattice& lattice);

/// The pairs (a, b) with a <= b, in the order in which all results hold them.
std::vector<std::pair<std::size_t, std::size_t>> species_pairs(std::size_t species);

/// The place of (a, a) among them.
inline std::size_t own_pair(std::size_t a, std::size_t species) { return a * (2 * species + 1 - a) / 2; }

/// The separations with 0 <= r_i <= reach_i. Each stands for all its mirror images.
class SeparationWindow {
 public:
  explicit SeparationWindow(std::vector<GridAxis> axes);

  const Box& box() const { return box_; }
  /// The mean |r| of each ring n - 1/2 < |r| < n + 1/2.
  const std::vector<double>& ring_radii() const { return radii_; }
  /// Pairs of sites at this separation, without its mirror images.
  double site_pairs(const Point& separation) const;

  /// From values over the box, in row-major order. In a ring every pair of sites counts once.
  std::vector<double> along_axis(std::span<const double> values, std::size_t axis) const;
  std::vector<double> in_rings(std::span<const double> values) const;

 private:
  std::vector<GridAxis> axes_;
  Box box_;
  std::vector<std::size_t> ring_;
  std::vector<double> weight_;
  std::vector<double> ring_weight_;
  std::vector<double> radii_;
};

}  // namespace popfield::measure
