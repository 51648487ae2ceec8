#include "analysis/theory/transient/closure_equations.hpp"

#include <algorithm>
#include <bit>
#include <cmath>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {

bool ClosureEquations::covers(const Network& network) {
  return network.is_mass_action() &&
         std::ranges::all_of(network.reactions, [](const Channel& one) { return one.order() <= highest_order; });
}

ClosureEquations::ClosureEquations(const Network& network, double volume, Vector counted)
    : network_(network), volume_(volume), counted_(std::move(counted)) {
  POPFIELD_EXPECTS(covers(network) && volume > 0 && counted_.size() == network.size());
  for (const Channel& reaction : network.reactions) {
    std::vector<Factor>& factors = factors_.emplace_back();
    for (std::size_t a = 0; a < species(); ++a) {
      for (int j = 0; j < reaction.reactants[a]; ++j) factors.push_back({a, j / volume});
    }
  }
}

Vector ClosureEquations::initial_state() const {
  Vector state = network_.initial;
  state.resize(species() + packed_size(species()), 0.0);
  for (std::size_t a = 0; a < species(); ++a) state[species() + packed_index(a, a)] = state[a] - counted_[a];
  return state;
}

Matrix ClosureEquations::covariance(const Vector& state) const {
  Matrix result = zero_matrix(species(), species());
  for (std::size_t a = 0; a < species(); ++a) {
    for (std::size_t b = 0; b < species(); ++b) result(a, b) = state[species() + packed_index(a, b)];
  }
  return result;
}

double ClosureEquations::cost() const {
  double total = 0;
  for (const auto& factors : factors_) {
    total += 10 * std::pow(3, factors.size()) + static_cast<double>(3 * species() * species() * (1 + factors.size()));
  }
  return total;
}

// Wick's theorem: the first factor stands at its mean, or pairs with one of the others.
double ClosureEquations::gaussian_mean(const std::vector<Factor>& factors, unsigned chosen, const Vector& state) const {
  if (chosen == 0) return 1;
  const Factor& first = factors[std::countr_zero(chosen)];
  const unsigned rest = chosen & (chosen - 1);
  double sum = (state[first.species] - first.offset) * gaussian_mean(factors, rest, state);
  for (std::size_t j = 0; j < factors.size(); ++j) {
    if ((rest >> j & 1U) == 0) continue;
    const double paired = state[species() + packed_index(first.species, factors[j].species)] / volume_;
    sum += paired * gaussian_mean(factors, rest & ~(1U << j), state);
  }
  return sum;
}

void ClosureEquations::rates(const Vector& state, Vector& rate) const {
  const std::size_t n = species();
  std::ranges::fill(rate, 0.0);
  for (std::size_t r = 0; r < factors_.size(); ++r) {
    const Channel& reaction = network_.reactions[r];
    const std::vector<Factor>& factors = factors_[r];
    const unsigned all = (1U << factors.size()) - 1;
    const double flux = reaction.rate * gaussian_mean(factors, all, state);
    for (std::size_t b = 0; b < n; ++b) {
      rate[b] += reaction.change(b) * flux;
      for (std::size_t a = 0; a <= b; ++a)
        rate[n + packed_index(a, b)] += static_cast<double>(reaction.change(a)) * reaction.change(b) * flux;
    }
    for (std::size_t j = 0; j < factors.size(); ++j) {
      const double slope = reaction.rate * gaussian_mean(factors, all & ~(1U << j), state);
      const std::size_t c = factors[j].species;
      for (std::size_t b = 0; b < n; ++b) {
        for (std::size_t a = 0; a <= b; ++a) {
          rate[n + packed_index(a, b)] += slope * (reaction.change(a) * state[n + packed_index(c, b)] +
                                                   reaction.change(b) * state[n + packed_index(c, a)]);
        }
      }
    }
  }
}

}  // namespace popfield::theory
