#pragma once

#include <functional>
#include <optional>
#include <string>

#include "analysis/theory/branching/linear_model.hpp"

namespace popfield::theory {

using GrowthRateOf = std::function<std::optional<double>(const LinearModel&)>;

/// The value of a parameter at which growth sets in: the first that a search outwards from the model's own value
/// meets, among values for which the model is valid and linear.
std::optional<double> critical_value(const Model& model, const std::string& parameter, const GrowthRateOf& growth_rate);

}  // namespace popfield::theory
