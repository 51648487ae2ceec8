#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/mean_field/fixed_points.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/scope.hpp"

namespace popfield::theory {

/// Each noise is taken at its mean.
inline constexpr Features mean_field_features =
    hops_and_walls | Features{Feature::capacity, Feature::neighbour_reactions, Feature::kernel_reactions,
                              Feature::propensities, Feature::noisy_rates};

/// The fixed point that mean field reports, among the species that can ever be present.
struct ReportedState {
  FixedPoint point;  ///< By the model's species.
  Support present;
  Network network;  ///< Of the present species alone, as are all that follow.
  Vector density;
  Dispersion waves;
  std::optional<FastestMode> turing;  ///< A wave that grows, though uniform disturbances do not.
};

/// What the theories of a stationary state start from.
struct SteadyStates {
  Support counters;  ///< Species that grow for ever and act on nothing.
  Network network;   ///< In which the counters are never made.
  std::vector<FixedPoint> points;
  Fate::Kind fate = Fate::Kind::unknown;  ///< Of the flow from the start.
  std::optional<ReportedState> reported;  ///< Empty, with a note, if the initial state leads to none.
};

/// The model must use only `mean_field_features`.
SteadyStates find_steady_states(const Model& model, Remarks& remarks);

}  // namespace popfield::theory
