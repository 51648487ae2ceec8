#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {

struct OrbitPoint {
  double time = 0;
  Vector state;
  Vector rate;
};

/// A stretch of a trajectory, at each step of its integration.
using Orbit = std::vector<OrbitPoint>;

/// By species, over a stretch of a trajectory.
struct OrbitExtent {
  /// The largest range of a species, as a share of its maximum.
  double swing() const;

  Vector mean;
  Vector minimum;
  Vector maximum;
};

/// There must be two points at least.
OrbitExtent extent_of(std::span<const OrbitPoint> orbit);

/// A Poincare section: the states at which one species rises through a level.
struct Section {
  bool lies_between(const OrbitPoint& before, const OrbitPoint& after) const {
    return before.state[species] < level && after.state[species] >= level;
  }

  /// By a straight line between the two.
  double time_between(const OrbitPoint& before, const OrbitPoint& after) const;

  /// The index of each point that has just passed it.
  std::vector<std::size_t> passages(std::span<const OrbitPoint> orbit) const;

  std::size_t species = 0;
  double level = 0;
};

/// Halfway up the range of the species that passes there least often. Empty if none oscillates.
std::optional<Section> section_through(std::span<const OrbitPoint> orbit);

}  // namespace popfield::theory
