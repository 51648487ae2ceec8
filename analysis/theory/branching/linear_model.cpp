#include "analysis/theory/branching/linear_model.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

#include "analysis/theory/branching/matrix_exponential.hpp"
#include "analysis/theory/branching/noise_states.hpp"

namespace popfield::theory {
namespace {

constexpr std::array<std::size_t, 9> hermite_orders{4, 6, 8, 11, 15, 21, 30, 44, 64};
constexpr std::size_t max_enlarged_size = 520;

/// In standard deviations. Far ones count, because the mean is carried by rare values of a strong noise.
constexpr std::array noise_probes{0.37, -1.3, 4.1, -12.0, 40.0, -0.61, 1.7, -4.7, 11.0, -43.0, 0.0};

/// The index of the only particle; the number of species if there is none.
std::size_t only_particle(const std::vector<int>& counts) {
  return static_cast<std::size_t>(std::ranges::find(counts, 1) - counts.begin());
}

/// A critical model has a growth rate of 0, not of 1e-17.
double without_rounding(double growth_rate, const Vector& rates) {
  return std::abs(growth_rate) < 1e-14 * largest_magnitude(rates) ? 0 : growth_rate;
}

bool same_means(const std::vector<Vector>& one, const std::vector<Vector>& other) {
  for (std::size_t t = 0; t < one.size(); ++t) {
    if (!finite_entries(one[t]) && !finite_entries(other[t])) continue;
    const double floor = 1e-13 * largest_magnitude(one[t]) + 1e-300;
    for (std::size_t a = 0; a < one[t].size(); ++a) {
      if (!(std::abs(one[t][a] - other[t][a]) <= 1e-7 * std::abs(other[t][a]) + floor)) return false;
    }
  }
  return true;
}

/// log E[exp(coupling * integral of y up to the time)]: the integral is Gaussian.
double log_gaussian_factor(const Noise& noise, double coupling, double time) {
  const double b = noise.relaxation;
  const double relaxed = -std::expm1(-b * time);
  const double strength = noise.diffusion * coupling * coupling / (b * b * b);
  const double stationary = strength * (b * time - relaxed);
  if (!noise.initial) return stationary;
  return stationary - strength * relaxed * relaxed / 2 + coupling * *noise.initial * relaxed / b;
}

}  // namespace

std::optional<std::string> why_not_linear(const Model& model) {
  if (model.lattice.capacity) return "the lattice has a capacity";
  for (const Reaction& reaction : model.reactions) {
    if (reaction.is_off()) continue;
    const std::string name = "'" + reaction.equation + "'";
    if (reaction.delay) return name + " has a delay";
    if (!reaction.propensity.empty()) return name + " has a propensity in place of a rate";
    if (reaction.order() > 1) return name + " has more than one reactant";
    if (reaction.pair && (model.lattice.has(Boundary::reflecting) || model.lattice.has(Boundary::absorbing))) {
      return name + " fails or loses its products at a wall";
    }
  }
  const bool hops = std::ranges::any_of(model.species, [](const Species& species) { return species.hop > 0; });
  if (hops && model.lattice.has(Boundary::absorbing)) return "particles are lost at absorbing walls";
  return std::nullopt;
}

/// The means jointly with the state of the noises, indexed species + kept * state.
struct LinearModel::Enlarged {
  Matrix generator;
  Vector start;
  Vector weight;      ///< By state.
  Vector coupling;    ///< By noise: of those that are left out of the states and have a closed form.
  bool exact = true;  ///< No Hermite expansion was needed.
};

LinearModel::LinearModel(const Model& model) : model_(model), constant_(model.species.size()) {
  noisy_rates_.resize(model.reactions.size());
  for (std::size_t r = 0; r < noisy_rates_.size(); ++r) {
    const std::string& text = model.reactions[r].noisy_rate;
    if (!text.empty()) noisy_rates_[r] = formula_of(text, model, model.noise_names());
  }
  for (std::size_t a = 0; a < constant_; ++a) start_.push_back(model.initial_density(a));
  start_.push_back(1);
  find_species();
}

Matrix LinearModel::matrix_of(const Vector& rates) const {
  Matrix matrix = zero_matrix(constant_ + 1, constant_ + 1);
  for (std::size_t r = 0; r < rates.size(); ++r) {
    const Reaction& reaction = model_.reactions[r];
    const std::size_t parent = only_particle(reaction.reactants);
    for (std::size_t a = 0; a < constant_; ++a) matrix(a, parent) += rates[r] * reaction.change(a);
  }
  return matrix;
}

Vector LinearModel::mean_rates() const {
  Vector rates;
  for (const Reaction& reaction : model_.reactions) rates.push_back(reaction.rate);
  return rates;
}

Matrix LinearModel::matrix_at(const Vector& noises) {
  Vector rates = mean_rates();
  for (std::size_t r = 0; r < rates.size(); ++r) {
    if (noisy_rates_[r]) rates[r] = (*noisy_rates_[r])(noises);
  }
  return matrix_of(rates);
}

// The digits of the index choose the values, so that the first noises meet in all combinations.
constexpr std::size_t noise_probe_count = 1331;

Vector LinearModel::probe(std::size_t index) const {
  Vector values;
  std::size_t digits = index;
  for (const Noise& noise : model_.noises) {
    if (values.size() % 3 == 0) digits = (index * (1 + 96 * values.size()) + values.size()) % noise_probe_count;
    const double z = noise_probes[digits % noise_probes.size()];
    digits /= noise_probes.size();
    values.push_back(noise.process == Noise::Process::telegraph
                         ? noise.values[z > 0 ? 1 : 0]
                         : z * std::max(standard_deviation(noise), std::abs(noise.initial.value_or(0))));
  }
  return values;
}

void LinearModel::find_species() {
  Matrix links = zero_matrix(constant_ + 1, constant_ + 1);
  for (std::size_t index = 0; index < (model_.noises.empty() ? 1 : noise_probe_count); ++index) {
    const Matrix matrix = matrix_at(probe(index));
    for (std::size_t i = 0; i < entries(links).size(); ++i) entries(links)[i] += entries(matrix)[i] != 0 ? 1 : 0;
  }
  std::vector<bool> reacts(constant_ + 1);
  for (const Reaction& reaction : model_.reactions) {
    if (!reaction.is_off()) reacts[only_particle(reaction.reactants)] = true;
  }
  for (std::size_t a = 0; a <= constant_; ++a) {
    if (start_[a] > 0 && (a < constant_ || reacts[a])) present_.push_back(a);
  }
  for (std::size_t next = 0; next < present_.size(); ++next) {
    for (std::size_t a = 0; a < constant_; ++a) {
      if (links(a, present_[next]) > 0 && std::ranges::count(present_, a) == 0) present_.push_back(a);
    }
  }
  std::ranges::sort(present_);
  for (const std::size_t a : present_) {
    if (a < constant_ && reacts[a]) growing_.push_back(a);
  }
}

bool LinearModel::has_source() const { return std::ranges::count(present_, constant_) > 0; }

/// The c for which the noise enters A as c y times the identity, if there is one. It then commutes with all else.
std::optional<double> LinearModel::scalar_coupling(std::size_t noise, const Indices& kept) {
  std::optional<double> coupling;
  for (std::size_t index = 0; index < noise_probe_count; ++index) {
    // The largest value comes first, as it gives the coupling with the least rounding.
    Vector values = probe(index);
    const double far =
        40 * std::max(standard_deviation(model_.noises[noise]), std::abs(model_.noises[noise].initial.value_or(0)));
    const double y = coupling ? values[noise] : far;
    values[noise] = y;
    Matrix change = submatrix(matrix_at(values), kept);
    values[noise] = 0;
    const Matrix without = submatrix(matrix_at(values), kept);
    const double rounding = 1e-11 * (largest_magnitude(entries(change)) + largest_magnitude(mean_rates()));
    change += -1.0 * without;
    if (!coupling) coupling = y == 0 ? 0 : change(0, 0) / y;
    for (std::size_t a = 0; a < kept.size(); ++a) change(a, a) -= *coupling * y;
    if (!finite_entries(entries(change)) || largest_magnitude(entries(change)) > rounding) return std::nullopt;
  }
  return coupling;
}

std::optional<LinearModel::Enlarged> LinearModel::enlarge(const Indices& kept, std::size_t hermite_order,
                                                          bool forget_start) {
  Enlarged result;
  std::vector<NoiseStates> noises;
  std::size_t states = 1;
  const std::size_t n = kept.size();
  for (std::size_t i = 0; i < model_.noises.size(); ++i) {
    Noise noise = model_.noises[i];
    const bool gaussian = noise.process == Noise::Process::ornstein_uhlenbeck;
    if (gaussian && forget_start) noise.initial.reset();
    const std::optional<double> coupling = gaussian ? scalar_coupling(i, kept) : std::nullopt;
    result.coupling.push_back(coupling.value_or(0));
    if (gaussian && !coupling) result.exact = false;
    noises.push_back(coupling ? frozen_noise(0) : noise_states(noise, hermite_order));
    states *= noises.back().value.size();
    if (states > 1 && states * n > max_enlarged_size) return std::nullopt;
  }
  result.generator = zero_matrix(states * n, states * n);
  for (std::size_t state = 0; state < states; ++state) {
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
        for (std::size_t a = 0; a < n; ++a)
          result.generator(a + n * target, a + n * state) += noise.generator(to, from);
      }
      stride *= noise.value.size();
    }
    const Matrix block = submatrix(matrix_at(values), kept);
    for (std::size_t a = 0; a < n; ++a) {
      for (std::size_t b = 0; b < n; ++b) result.generator(a + n * state, b + n * state) += block(a, b);
      result.start.push_back(start * start_[kept[a]]);
    }
    result.weight.push_back(weight);
  }
  if (!finite_entries(entries(result.generator))) return std::nullopt;
  return result;
}

std::optional<std::vector<Vector>> LinearModel::exact_mean(const Vector& times) {
  if (present_.empty()) return std::vector(times.size(), Vector(constant_));
  std::vector<Vector> previous;
  for (const std::size_t order : hermite_orders) {
    std::optional<Enlarged> system = enlarge(present_, order, false);
    if (!system) break;
    // The steady part of the closed forms goes into the generator, lest one factor overflow and the other vanish.
    double shift = 0;
    for (std::size_t i = 0; i < model_.noises.size(); ++i) {
      shift += model_.noises[i].diffusion * std::pow(system->coupling[i] / model_.noises[i].relaxation, 2);
    }
    for (std::size_t i = 0; i < system->start.size(); ++i) system->generator(i, i) += shift;
    const std::vector<Vector> states = propagate(system->generator, system->start, times);
    std::vector means(times.size(), Vector(constant_));
    for (std::size_t t = 0; t < times.size(); ++t) {
      double log_factor = -shift * times[t];
      for (std::size_t i = 0; i < model_.noises.size(); ++i) {
        log_factor += log_gaussian_factor(model_.noises[i], system->coupling[i], times[t]);
      }
      const double factor = std::exp(log_factor);
      for (std::size_t i = 0; i < states[t].size(); ++i) {
        const std::size_t a = present_[i % present_.size()];
        if (a < constant_) means[t][a] += factor * system->weight[i / present_.size()] * states[t][i];
      }
    }
    if (system->exact || (!previous.empty() && same_means(previous, means))) return means;
    previous = std::move(means);
  }
  return std::nullopt;
}

std::optional<double> LinearModel::exact_growth_rate() {
  std::optional<double> previous;
  for (const std::size_t order : hermite_orders) {
    const std::optional<Enlarged> system = enlarge(growing_, order, true);
    if (!system) break;
    double rate = eigenvalues(system->generator).front().real();
    for (std::size_t i = 0; i < model_.noises.size(); ++i) {
      rate += model_.noises[i].diffusion * std::pow(system->coupling[i] / model_.noises[i].relaxation, 2);
    }
    const double tolerance = 1e-9 * (std::abs(rate) + largest_magnitude(mean_rates()));
    if (system->exact || (previous && std::abs(rate - *previous) <= tolerance))
      return without_rounding(rate, mean_rates());
    previous = rate;
  }
  return std::nullopt;
}

double LinearModel::mean_field_growth_rate() const {
  const Vector rates = mean_rates();
  return without_rounding(eigenvalues(submatrix(matrix_of(rates), growing_)).front().real(), rates);
}

std::optional<double> LinearModel::fast_switching_growth_rate() const {
  Vector conversions = mean_rates();
  for (std::size_t r = 0; r < conversions.size(); ++r) {
    const Reaction& reaction = model_.reactions[r];
    const bool converts = reaction.order() == 1 &&
                          std::accumulate(reaction.products.begin(), reaction.products.end(), 0) == 1 &&
                          std::ranges::count(growing_, only_particle(reaction.products)) > 0;
    if (!converts) conversions[r] = 0;
  }
  const std::size_t n = growing_.size();
  Matrix switching = submatrix(matrix_of(conversions), growing_);
  if (n < 2 || irreducible_blocks(switching).size() > 1) return std::nullopt;
  // One balance equation follows from the others, and gives way to the sum of the shares.
  const double scale = largest_magnitude(entries(switching));
  for (std::size_t a = 0; a < n; ++a) switching(0, a) = scale;
  Vector right_side(n);
  right_side[0] = scale;
  const Vector shares = solve_least_squares(switching, right_side, 1e-14 * scale).solution;
  const Matrix matrix = submatrix(matrix_of(mean_rates()), growing_);
  double rate = 0;
  for (std::size_t a = 0; a < n; ++a) {
    for (std::size_t b = 0; b < n; ++b) rate += matrix(a, b) * shares[b];
  }
  return without_rounding(rate, mean_rates());
}

}  // namespace popfield::theory
