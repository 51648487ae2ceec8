#pragma once

#include <optional>
#include <vector>

#include "analysis/measure/waves/pole/joint_fit.hpp"
#include "analysis/measure/waves/pole/shell_survey.hpp"

namespace popfield::measure {

/// What is known without any theory.
struct PoleContext {
  bool conserved = false;     ///< No total ever changes, so gamma = 0.
  bool unequal_hops = false;  ///< The damping may then be curved in eps.
  bool couples_sites = true;  ///< If not, there is no D.
  bool may_oscillate = true;
};

/// Where the pole dies within a period, terms for the pairs' background could mimic it, and are left out.
inline bool separates_pairs(ShellPole pole) { return pole.frequency > 2 * pole.damping; }

/// A dispersion through the rough poles of the lowest shells that a few wrong ones cannot spoil. It has a frequency
/// if most of the very lowest oscillate. Empty if no shell was fitted.
std::optional<FittedPoles> first_guess(const Autocorrelations& data, const std::vector<SurveyedShell>& survey,
                                       PoleContext context);

/// The shells in which a pole near `guess` is well recorded and dominant, with their windows and the terms to fit.
/// Each unit of `delay` starts the windows later. There are no windows if too few shells qualify.
FitPlan plan_fit(const Autocorrelations& data, const FittedPoles& guess, PoleContext context, int delay);

/// `dispersion` without the terms that the plan does not fit.
FittedPoles restricted(FittedPoles dispersion, const FitPlan& plan);

/// Whether the pole outlives the background of several modes. A pair decays at 2 gamma + D eps/2, and so wins beyond
/// D eps = 2 gamma. An oscillation is told from pairs by its frequency; triples share it, and win beyond 3 gamma.
bool pole_dominates(const FittedPoles& guess, double eps);

}  // namespace popfield::measure
