#pragma once

#include "lattice/model/model.hpp"

// Models in which rates stand for delays.
namespace popfield::theory {

/// The same model: an exponential delay has no memory, and is a rate.
Model with_exponentials_as_rates(Model model);

/// A model without delays that has the same fixed points, though not their stability: each waiting particle completes
/// at its stationary rate f chi/(1 - chi), where f is its hazard and chi = E[exp(-f tau)].
Model with_stationary_completions(const Model& model);

}  // namespace popfield::theory
