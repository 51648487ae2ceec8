#pragma once

#include <nlohmann/json_fwd.hpp>
#include <optional>

#include "analysis/theory/delays/response.hpp"

namespace popfield::theory {

struct Sections;

/// A stable uniform state, about which the linear-noise approximation holds.
struct StableState {
  Support present;
  LinearResponse response;
};

/// With delays, this adds "mean_field". Without, `out` holds it already. Empty, with a note, if there is no such state.
std::optional<StableState> find_stable_state(const Model& model, Sections& out);

/// { omega, power, cross } of the totals.
nlohmann::ordered_json describe_spectrum(const StableState& state, const Vector& omega);

}  // namespace popfield::theory
