#pragma once

#include <cstddef>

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

/// Whether it is Ornstein-Uhlenbeck noise; if not, it is a telegraph.
bool is_gaussian(const Noise& noise);

}  // namespace popfield::theory
