#pragma once

#include <map>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::testing {

/// Every count of a lattice, indexed [species][site].
using Configuration = std::vector<Count>;

/// Rates that vary in time are taken in the middle of such steps. Jumps, events and the end must fall on whole steps.
inline constexpr double master_equation_step = 0.025;

/// Probabilities of whole configurations at a time, by uniformisation. Shares no code with the methods.
/// What passes through more than `most_particles` in all is left out. Delays must be exponential, noises
/// telegraphs with an `initial` state, and events at one time each, in order: they may convert, or set levers to
/// numbers.
std::map<Configuration, double> solve_master_equation(const Model& model, const Configuration& start, double time,
                                                      Count most_particles);

/// The sum of rate times change over all transitions from a configuration at time 0, indexed as that is. No noises.
std::vector<double> mean_rates_of_change(const Model& model, const Configuration& state);

}  // namespace popfield::testing
