#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/mean_field/fixed_points.hpp"

namespace popfield::theory {

/// Where the rate equations take the initial densities.
struct Fate {
  enum class Kind {
    starts_there,
    settles,
    circles,     ///< Still moves about the point when the integration ends.
    approaches,  ///< The integration ends early; the point is the nearest that does not repel.
    unbounded,
    unknown
  };

  Kind kind = Kind::unknown;
  std::optional<FixedPoint> point;
};

/// `known` are fixed points of the network; the result may be another.
Fate follow_flow(const Network& network, const std::vector<FixedPoint>& known);

}  // namespace popfield::theory
