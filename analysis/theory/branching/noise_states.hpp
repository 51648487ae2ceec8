#pragma once

#include "analysis/theory/numerics/linear_algebra.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// A noise as finitely many states: exactly for a telegraph, and as Gauss-Hermite nodes for Ornstein-Uhlenbeck noise.
/// The average of f at time t is sum_j weight_j f(value_j) (exp(t generator) start)_j.
struct NoiseStates {
  Vector value;
  Vector weight;
  Vector start;
  Matrix generator;
};

NoiseStates noise_states(const Noise& noise, std::size_t hermite_order);

/// A single state.
NoiseStates frozen_noise(double value);

/// Of the stationary Ornstein-Uhlenbeck process.
double standard_deviation(const Noise& noise);

/// The stationary probability that a reaction's noisy rate is below 0, summed on a grid.
double negative_share(const Model& model, const Reaction& reaction);

/// Whether a reaction's noisy rate is below 0 at the given starting values, with other noises at their means.
bool starts_negative(const Model& model, const Reaction& reaction);

}  // namespace popfield::theory
