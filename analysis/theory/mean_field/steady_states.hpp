#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/mean_field/fixed_points.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/scope.hpp"

namespace popfield::theory {

/// For `obstacle_to`. Each noise is taken at its mean. With uneven hops only the uniform mode is known.
inline constexpr Features mean_field_features =
    hops_and_walls | start_and_stop |
    Features{Feature::capacity,    Feature::neighbour_reactions, Feature::kernel_reactions, Feature::propensities,
             Feature::noisy_rates, Feature::count_rates,         Feature::uneven_hops};

/// The fixed point that mean field reports, among the species that can ever be present.
struct ReportedState {
  FixedPoint point;  ///< By the model's species.
  Support present;
  Network network;  ///< Of the present species alone, as are all that follow.
  Vector density;
  Dispersion waves;                   ///< With uneven hops, that of a single site.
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

/// Nothing in the model may be an obstacle to `mean_field_features`.
SteadyStates find_steady_states(const Model& model, Remarks& remarks);

/// Says what mean field assumes under a capacity, if there is one.
void note_closure(const Model& model, Remarks& remarks);

}  // namespace popfield::theory
