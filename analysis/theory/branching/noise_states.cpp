#include "analysis/theory/branching/noise_states.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

NoiseStates telegraph_states(const Noise& noise) {
  const double on = noise.initial.value_or(noise.share_on());
  // A state that is never entered must not set the growth rate.
  if (on == 0 && noise.rates[0] == 0) return frozen_noise(noise.values[0]);
  if (on == 1 && noise.rates[1] == 0) return frozen_noise(noise.values[1]);
  Matrix generator = zero_matrix(2, 2);
  for (int from = 0; from < 2; ++from) {
    generator(from, from) = -noise.rates[from];
    generator(1 - from, from) = noise.rates[from];
  }
  return {{noise.values[0], noise.values[1]}, {1, 1}, {1 - on, on}, generator};
}

/// h_n(z) = He_n(z)/sqrt(n!) for n below the order.
Vector hermite_values(double z, std::size_t order) {
  Vector h{1, z};
  for (std::size_t n = 2; n < order; ++n) {
    const auto degree = static_cast<double>(n);
    h.push_back((z * h[n - 1] - std::sqrt(degree - 1) * h[n - 2]) / std::sqrt(degree));
  }
  return h;
}

/// The moments c_n = E[h_n(y/s)] obey c_n' = -b n c_n + (D/s^2 - b) sqrt(n (n - 1)) c_(n-2). They are turned to the
/// eigenvectors of the truncated y, in which any function of y is diagonal.
NoiseStates hermite_states(const Noise& noise, std::size_t order) {
  // A wider basis keeps the moments of a distant start small.
  const double scale = std::max(standard_deviation(noise), std::abs(noise.initial.value_or(0)) / 3);
  if (scale == 0) return frozen_noise(0);
  const double mismatch = noise.diffusion / (scale * scale) - noise.relaxation;
  Matrix position = zero_matrix(order, order);
  for (std::size_t n = 1; n < order; ++n) position(n, n - 1) = position(n - 1, n) = std::sqrt(static_cast<double>(n));
  const Vector moments = noise.initial ? hermite_values(*noise.initial / scale, order) : Vector{1};

  NoiseStates states{{}, {}, {}, zero_matrix(order, order)};
  std::vector<Vector> basis;
  for (const Complex node : eigenvalues(position)) {
    Vector h = hermite_values(node.real(), order);
    const double norm = std::sqrt(std::inner_product(h.begin(), h.end(), h.begin(), 0.0));
    for (double& entry : h) entry /= norm;
    states.value.push_back(scale * node.real());
    states.weight.push_back(h[0]);
    states.start.push_back(std::inner_product(moments.begin(), moments.end(), h.begin(), 0.0));
    basis.push_back(std::move(h));
  }
  for (std::size_t i = 0; i < order; ++i) {
    for (std::size_t j = 0; j < order; ++j) {
      for (std::size_t n = 1; n < order; ++n) {
        const auto degree = static_cast<double>(n);
        const double from_below = n < 2 ? 0 : mismatch * std::sqrt(degree * (degree - 1)) * basis[j][n - 2];
        states.generator(i, j) += basis[i][n] * (from_below - noise.relaxation * degree * basis[j][n]);
      }
    }
  }
  return states;
}

}  // namespace

NoiseStates frozen_noise(double value) { return {{value}, {1}, {1}, zero_matrix(1, 1)}; }

NoiseStates noise_states(const Noise& noise, std::size_t hermite_order) {
  POPFIELD_EXPECTS(hermite_order >= 2);
  return is_gaussian(noise) ? hermite_states(noise, hermite_order) : telegraph_states(noise);
}

double standard_deviation(const Noise& noise) { return std::sqrt(noise.diffusion / noise.relaxation); }

bool is_gaussian(const Noise& noise) {
  switch (noise.process) {
    case Noise::Process::ornstein_uhlenbeck:
      return true;
    case Noise::Process::telegraph:
      break;
  }
  return false;
}

}  // namespace popfield::theory
