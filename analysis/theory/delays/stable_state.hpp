#pragma once

#include <optional>

#include "analysis/theory/delays/response.hpp"
#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/remarks.hpp"

namespace popfield::theory {

/// A stable uniform state that is not empty, about which the linear-noise approximation holds.
struct StableState {
  Support present;
  LinearResponse response;  ///< Of the present species alone.
};

/// The state that mean field reports for a model without delays. Empty, with a note, if it has no spectrum.
std::optional<StableState> undelayed_stable_state(const Model& model, const std::optional<MeanField>& mean_field,
                                                  Remarks& remarks);

/// A note says why either part is missing.
struct DelayedFixedPoint {
  std::optional<MeanField> mean_field;
  std::optional<StableState> stable_state;
};

/// The model must have delays, and no `delay_obstacle`.
DelayedFixedPoint find_delayed_fixed_point(const Model& model, Remarks& remarks);

}  // namespace popfield::theory
