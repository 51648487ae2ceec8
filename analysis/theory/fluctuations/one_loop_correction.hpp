#pragma once

#include <optional>
#include <vector>

#include "analysis/theory/mean_field/mean_field.hpp"
#include "analysis/theory/remarks.hpp"
#include "analysis/theory/scope.hpp"

namespace popfield::theory {

/// Propensities only where none of them can fire, which `has_loop_expansion` finds out.
inline constexpr Features one_loop_features =
    hops_and_walls | start_and_stop |
    Features{Feature::neighbour_reactions, Feature::kernel_reactions, Feature::propensities};

/// Mean field with its first correction in 1/volume.
struct OneLoopCorrection {
  Densities density;
  std::optional<double> omega;
  std::optional<double> gamma;  ///< There if and only if omega is.
  std::optional<double> diffusivity;
};

bool is_finite(const OneLoopCorrection& correction);

/// Whether the reactions of the reported state have a loop expansion. If not, a note says why.
bool has_loop_expansion(const SteadyStates& states, Remarks& remarks);

/// There must be a loop expansion. Empty, with a note, if it fails about this state. The conserved totals are
/// exactly those of the start; with several `starts`, by replica, the densities are the mean over their totals.
std::optional<OneLoopCorrection> correct_to_one_loop(const Model& model, const SteadyStates& states,
                                                     const MeanField& mean_field, const std::vector<Vector>& starts,
                                                     Remarks& remarks);

}  // namespace popfield::theory
