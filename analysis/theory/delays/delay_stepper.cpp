#include "analysis/theory/delays/delay_stepper.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/mean_field/rate_equations.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double instant_tolerance = 1e-8;

}  // namespace

Vector InstantEquations::initial_state() const {
  Vector state = network_.instant.initial;
  state.resize(state.size() + network_.completions.size(), 0.0);
  return state;
}

void InstantEquations::rates(const Vector& state, Vector& rate) const {
  std::copy_n(state.begin(), density_.size(), density_.begin());
  std::ranges::copy(network_.instant.drift(density_), rate.begin());
  for (std::size_t e = 0; e < network_.completions.size(); ++e) {
    const std::size_t species = network_.completions[e].species;
    rate[density_.size() + e] = density_[species] > 0 ? network_.hazard(density_, species) : 0;
  }
}

// An exposure is as accurate as the densities are, and must not set the step: it jumps where a species appears.
void InstantEquations::scales(const Vector& state, Vector& scale) const {
  constexpr double beyond_any_error = 1e30;
  std::ranges::fill(scale, beyond_any_error);
  for (std::size_t a = 0; a < density_.size(); ++a) scale[a] = std::abs(state[a]);
}

Work InstantEquations::cost() const { return 2 * RateEquations(network_.instant).cost(); }

DelayStepper::DelayStepper(const DelayNetwork& network, double step, std::size_t steps)
    : network_(network),
      equations_(network),
      state_(equations_.initial_state()),
      integrator_(equations_, state_, instant_tolerance),
      step_(step),
      before_(network.instant.initial),
      after_(network.instant.initial) {
  POPFIELD_EXPECTS(step > 0);
  for (const Completion& completion : network.completions) {
    WaitingList& list = lists_.emplace_back(completion.delay, step, steps);
    list.book_at_step({.sudden = state_[completion.species]}, 0);
  }
}

bool DelayStepper::advance(Work budget) {
  ++now_;
  if (!react(budget)) return false;
  complete();
  return true;
}

bool DelayStepper::react(Work budget) {
  integrator_.jump_to(state_);
  if (!integrator_.advance_to(static_cast<double>(now_) * step_, budget)) return false;
  const Vector& reached = integrator_.state();
  const std::size_t species_count = network_.instant.size();
  for (std::size_t e = 0; e < lists_.size(); ++e) {
    const std::size_t species = network_.completions[e].species;
    const double survivors = std::exp(-reached[species_count + e]);
    lists_[e].thin(survivors, now_);
    lists_[e].book_within_step(reached[species] - survivors * state_[species], now_);
  }
  // The exposures of `state_` stay 0, for the next step.
  std::copy_n(reached.begin(), species_count, state_.begin());
  return true;
}

// The steady completions stand for the half steps on both sides of the present time.
void DelayStepper::complete() {
  std::copy_n(state_.begin(), before_.size(), before_.begin());
  after_ = before_;
  for (std::size_t e = 0; e < lists_.size(); ++e) {
    const Completion& completion = network_.completions[e];
    const auto [steady, sudden] = lists_[e].due_at(now_);
    for (std::size_t a = 0; a < before_.size(); ++a) {
      const int change = completion.change(a);
      state_[a] += change * (steady + sudden);
      before_[a] += change * steady / 2;
      after_[a] += change * (steady / 2 + sudden);
    }
    for (std::size_t d = 0; d < lists_.size(); ++d) {
      const int made = completion.products[network_.completions[d].species];
      lists_[d].book_at_step({made * steady, made * sudden}, now_);
    }
  }
}

}  // namespace popfield::theory
