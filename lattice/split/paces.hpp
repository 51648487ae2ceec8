#pragma once

#include <string>

#include "lattice/model/model.hpp"

namespace popfield::split {

/// The highest rates, for one particle, that a step must resolve: over the sites, the time of the run, the noises and
/// the values that events give to parameters.
struct Paces {
  bool is_split = false;  ///< Without hops or rates that change with time nothing is, and any step is exact.
  bool has_noise = false;
  bool has_varying_rates = false;
  double hop = 0;         ///< The mean of the two directions of an axis.
  double relaxation = 0;  ///< Of a noise.
  double frequency = 0;   ///< Of a rate that repeats: one over its period.
  double steepness = 0;   ///< In time, of a formula that is taken at the middle of a half step.
  double first_order = 0;
  double initial_reaction = 0;  ///< Of any order, at the initial densities.
  std::string fastest_equation;

  /// What the step would have to resolve if there were no reactions.
  double apart_from_reactions() const;
};

Paces paces_of(const Model& model);

}  // namespace popfield::split
