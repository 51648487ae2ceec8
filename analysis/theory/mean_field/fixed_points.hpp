#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/network/network.hpp"

namespace popfield::theory {

struct FixedPoint {
  Vector density;
  bool in_continuum = false;  ///< Its neighbours with the same species and conserved totals are fixed too.
};

/// Up to this many species, every combination of present and absent ones is searched.
inline constexpr std::size_t max_species_searched_fully = 10;

/// The fixed point that Newton's method reaches from `guess`, with the same species present and with the conserved
/// totals of the initial state.
std::optional<FixedPoint> refine_fixed_point(const Network& network, const Vector& guess);

/// The non-negative fixed points that have the conserved totals of the initial state; of a continuum, one member.
/// The search starts from many points, but cannot prove that it has found them all.
std::vector<FixedPoint> find_fixed_points(const Network& network);

bool same_point(const Vector& a, const Vector& b);

}  // namespace popfield::theory
