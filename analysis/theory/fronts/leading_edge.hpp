#pragma once

#include <cstddef>
#include <optional>

#include "analysis/theory/fronts/territory.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// How a few invaders spread, while they are too few to feel each other.
struct LeadingEdge {
  double speed = 0;
  double steepness = 0;  ///< The edge falls as exp(-steepness x).
  double curvature = 0;  ///< Of the speed against the steepness.
};

/// The least of s(kappa)/kappa, where s is the growth rate of a profile exp(-kappa x). Empty unless the invader grows
/// when rare, and moves.
std::optional<LeadingEdge> find_leading_edge(const Model& model, const Territory& territory, std::size_t axis);

}  // namespace popfield::theory
