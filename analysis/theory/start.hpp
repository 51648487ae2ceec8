#pragma once

#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// The model with the mean of these densities, spread evenly, in place of its own start. They are by replica, and then
/// by species; with no replicas the model stays as it is. The result serves the theories of a stationary state alone:
/// it has lost the layout and the scatter of the start, which a transient and a front need.
Model started_at(const Model& model, const std::vector<Vector>& starts);

/// By species: the expected densities at time 0, over the open sites.
Vector mean_start_of(const Model& model);

bool has_profile(const Species& species);

/// Whether replicas differ in how many particles they start with.
bool draws_its_totals(const Model& model);

}  // namespace popfield::theory
