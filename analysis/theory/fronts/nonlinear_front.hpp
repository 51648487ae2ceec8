#pragma once

#include <cstddef>
#include <optional>

#include "analysis/theory/fronts/leading_edge.hpp"
#include "analysis/theory/fronts/territory.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

enum class FrontKind {
  pulled,   ///< By its leading edge, at the linear speed.
  pushed,   ///< By the growth behind the edge, and faster.
  bistable  ///< The state ahead is stable.
};

const char* front_kind_name(FrontKind kind);

struct FrontSpeed {
  FrontKind kind = FrontKind::pulled;
  double speed = 0;  ///< Positive where the seed gains ground, and 0 where the front stands still.
};

/// Integrates the rate equations of the lattice along an axis, from the territory's seed, until the front is steady.
/// `edge` is that of an invader that grows when rare. Empty if no steady front is found within a bound on the work.
std::optional<FrontSpeed> follow_front(const Model& model, const Territory& territory, std::size_t axis,
                                       const std::optional<LeadingEdge>& edge);

}  // namespace popfield::theory
