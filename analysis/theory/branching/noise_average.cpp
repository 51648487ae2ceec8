#include "analysis/theory/branching/noise_average.hpp"

#include <cmath>
#include <utility>

#include "analysis/theory/branching/noise_states.hpp"

namespace popfield::theory {
namespace {

constexpr std::size_t largest_joint_system = 520;

/// log E[exp(coupling * integral of y up to the time)]: the integral is Gaussian.
double log_gaussian_factor(const Noise& noise, double coupling, double time) {
  const double b = noise.relaxation;
  const double relaxed = -std::expm1(-b * time);
  const double strength = noise.diffusion * coupling * coupling / (b * b * b);
  const double stationary = strength * (b * time - relaxed);
  if (!noise.initial) return stationary;
  return stationary - strength * relaxed * relaxed / 2 + coupling * *noise.initial * relaxed / b;
}

/// Fills the columns of one joint state of the noises. Its digits, the first noise's fastest, are their own states.
void add_joint_state(std::size_t state, const std::vector<NoiseStates>& noises, const RateMatrix& matrix,
                     const Indices& kept, JointSystem& system) {
  const std::size_t n = kept.size();
  Vector values;
  double weight = 1;
  double start = 1;
  std::size_t stride = 1;
  for (const NoiseStates& noise : noises) {
    const std::size_t from = state / stride % noise.value.size();
    values.push_back(noise.value[from]);
    weight *= noise.weight[from];
    start *= noise.start[from];
    for (std::size_t to = 0; to < noise.value.size(); ++to) {
      const std::size_t target = state - from * stride + to * stride;
      for (std::size_t a = 0; a < n; ++a) system.generator(a + n * target, a + n * state) += noise.generator(to, from);
    }
    stride *= noise.value.size();
  }
  const Matrix block = matrix.at(values, kept);
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) system.generator(a + n * state, b + n * state) += block(a, b);
    system.start.push_back(start * matrix.start()[kept[a]]);
  }
  system.weight.push_back(weight);
}

}  // namespace

NoiseAverage::NoiseAverage(const RateMatrix& matrix, Indices kept, Start start)
    : matrix_(matrix), kept_(std::move(kept)), noises_(matrix.noises()), couplings_(noises_.size()) {
  for (std::size_t i = 0; i < noises_.size(); ++i) {
    if (!is_gaussian(noises_[i])) continue;
    if (start == Start::stationary) noises_[i].initial.reset();
    couplings_[i] = matrix.scalar_coupling(i, kept_);
  }
}

bool NoiseAverage::is_exact() const {
  for (std::size_t i = 0; i < noises_.size(); ++i) {
    if (is_gaussian(noises_[i]) && !couplings_[i]) return false;
  }
  return true;
}

std::optional<JointSystem> NoiseAverage::joint_system(std::size_t hermite_order) const {
  std::vector<NoiseStates> noises;
  std::size_t states = 1;
  for (std::size_t i = 0; i < noises_.size(); ++i) {
    noises.push_back(couplings_[i] ? frozen_noise(0) : noise_states(noises_[i], hermite_order));
    states *= noises.back().value.size();
    if (states > 1 && states * kept_.size() > largest_joint_system) return std::nullopt;
  }
  const std::size_t size = states * kept_.size();
  JointSystem system{zero_matrix(size, size), {}, {}};
  for (std::size_t state = 0; state < states; ++state) add_joint_state(state, noises, matrix_, kept_, system);
  if (!finite_entries(entries(system.generator))) return std::nullopt;
  return system;
}

double NoiseAverage::closed_growth_rate() const {
  double rate = 0;
  for (std::size_t i = 0; i < noises_.size(); ++i) {
    if (couplings_[i]) rate += noises_[i].diffusion * std::pow(*couplings_[i] / noises_[i].relaxation, 2);
  }
  return rate;
}

double NoiseAverage::closed_log_factor(double time) const {
  double sum = 0;
  for (std::size_t i = 0; i < noises_.size(); ++i) {
    if (couplings_[i]) sum += log_gaussian_factor(noises_[i], *couplings_[i], time);
  }
  return sum;
}

}  // namespace popfield::theory
