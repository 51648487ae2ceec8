#pragma once

#include <map>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::testing {

/// Every count of a lattice, indexed [species][site].
using Configuration = std::vector<Count>;

/// Probabilities of whole configurations at a time, by uniformisation. Shares no code with the methods.
/// What passes through more than `most_particles` in all is left out.
std::map<Configuration, double> solve_master_equation(const Model& model, const Configuration& start, double time,
                                                      Count most_particles);

/// The sum of rate times change over all transitions from a configuration, indexed as that is.
std::vector<double> mean_rates_of_change(const Model& model, const Configuration& state);

}  // namespace popfield::testing
