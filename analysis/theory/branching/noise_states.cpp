#include "analysis/theory/branching/noise_states.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "lattice/model/formula.hpp"

namespace popfield::theory {
namespace {

NoiseStates telegraph_states(const Noise& noise) {
  const double on = noise.initial.value_or(noise.share_on());
  // A state that is never entered must not set the growth rate.
  if (on == 0 && noise.rates[0] == 0) return frozen_noise(noise.values[0]);
  if (on == 1 && noise.rates[1] == 0) return frozen_noise(noise.values[1]);
  Matrix generator = zero_matrix(2, 2);
  generator << -noise.rates[0], noise.rates[1], noise.rates[0], -noise.rates[1];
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

/// Values and their stationary probabilities; a Gaussian is cut into cells out to 6 standard deviations.
std::vector<std::pair<double, double>> stationary_cells(const Noise& noise, int cells) {
  if (noise.process == Noise::Process::telegraph) {
    return {{noise.values[0], 1 - noise.share_on()}, {noise.values[1], noise.share_on()}};
  }
  std::vector<std::pair<double, double>> result;
  const double width = 12.0 / cells;
  for (int cell = 0; cell < cells; ++cell) {
    const double z = cell * width - 6;
    result.emplace_back((z + width / 2) * standard_deviation(noise),
                        (std::erf((z + width) / std::sqrt(2.0)) - std::erf(z / std::sqrt(2.0))) / 2);
  }
  return result;
}

double negative_share_from(std::size_t first, const Model& model, int cells, Formula& rate, Vector& values) {
  if (first == values.size()) return rate(values) < 0 ? 1 : 0;
  if (!rate.uses(first)) return negative_share_from(first + 1, model, cells, rate, values);
  double share = 0;
  for (const auto& [value, probability] : stationary_cells(model.noises[first], cells)) {
    values[first] = value;
    share += probability * negative_share_from(first + 1, model, cells, rate, values);
  }
  return share;
}

}  // namespace

NoiseStates frozen_noise(double value) { return {{value}, {1}, {1}, zero_matrix(1, 1)}; }

NoiseStates noise_states(const Noise& noise, std::size_t hermite_order) {
  return noise.process == Noise::Process::telegraph ? telegraph_states(noise) : hermite_states(noise, hermite_order);
}

double standard_deviation(const Noise& noise) { return std::sqrt(noise.diffusion / noise.relaxation); }

double negative_share(const Model& model, const Reaction& reaction) {
  Formula rate = formula_of(reaction.noisy_rate, model, model.noise_names());
  Vector values(model.noises.size());
  int gaussians = 0;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (rate.uses(i) && model.noises[i].process != Noise::Process::telegraph) ++gaussians;
  }
  const auto cells = static_cast<int>(std::clamp(std::pow(3e5, 1.0 / std::max(gaussians, 1)), 2.0, 4000.0));
  return negative_share_from(0, model, cells, rate, values);
}

bool starts_negative(const Model& model, const Reaction& reaction) {
  Vector values;
  for (const Noise& noise : model.noises) {
    const bool names_a_state = noise.initial && noise.process == Noise::Process::telegraph;
    values.push_back(names_a_state ? noise.values[*noise.initial == 0 ? 0 : 1] : noise.initial.value_or(noise.mean()));
  }
  return formula_of(reaction.noisy_rate, model, model.noise_names())(values) < 0;
}

}  // namespace popfield::theory
