#pragma once

#include <string>

#include "lattice/run/plan.hpp"

namespace popfield::cli {

/// Two lines for `check`: the method that would be fastest for the model, and the error that it brings. `plan` is that
/// of `model`.
std::string advise_method(const Model& model, const RunPlan& plan);

}  // namespace popfield::cli
