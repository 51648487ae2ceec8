#pragma once

#include <optional>

#include "lattice/model/model.hpp"

namespace popfield::theory {

/// What is left of a model once its drive has ended.
struct FinalRules {
  double from = 0;
  /// It has no events and no parameters, and starts from the mean densities that the rate equations have then.
  Model model;
};

/// Empty if the drive does not end within the run, or the rate equations stop or fail before that.
std::optional<FinalRules> final_rules_of(const Model& model);

}  // namespace popfield::theory
