#include "analysis/theory/numerics/ode.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>
#include <utility>

#include "analysis/theory/numerics/ode_chebyshev.hpp"
#include "analysis/theory/numerics/ode_rosenbrock.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double clock_tolerance = 1e-13;
constexpr double explicit_steps_between_trials = 1000;
constexpr double implicit_steps_between_trials = 10;
constexpr double steps_between_chebyshev_trials = 50;
/// The longest stable explicit step, times the fastest rate.
constexpr double explicit_stability = 3.3;

}  // namespace

// Odeint's own controllers judge each entry against its own size, which for a covariance passes through 0.
struct OdeIntegrator::Steppers {
  explicit Steppers(const OdeSystem& system) : rosenbrock(system), chebyshev(system) {}

  boost::numeric::odeint::runge_kutta_dopri5<std::vector<double>> dormand_prince;
  RosenbrockStepper rosenbrock;
  ChebyshevStepper chebyshev;
};

OdeIntegrator::OdeIntegrator(const OdeSystem& system, std::vector<double> start, double tolerance, Method when_stiff)
    : system_(system),
      tolerance_(tolerance),
      stiff_tolerance_(tolerance),
      steppers_(std::make_unique<Steppers>(system)),
      when_stiff_(when_stiff),
      rates_cost_(system.cost()),
      state_(std::move(start)),
      rate_(state_.size()),
      next_(state_.size()),
      next_rate_(state_.size()),
      error_(state_.size()),
      scale_(state_.size()) {
  POPFIELD_EXPECTS(tolerance > 0);
  system_.rates(state_, rate_);
}

OdeIntegrator::~OdeIntegrator() = default;

Work OdeIntegrator::cost_of(Method method) const {
  const auto size = static_cast<double>(state_.size());
  const Work stages = 6 * rates_cost_ + 50 * size + 300;
  if (method == Method::dormand_prince) return stages;
  if (method == Method::chebyshev) return chebyshev_calls_ * (rates_cost_ + 3 * size) + 10 * size + 300;
  const Work jacobian = 2 * size * rates_cost_;
  const Work linear_solves = size * size * (size + 30);
  return 2 * stages + jacobian + linear_solves;
}

/// Fills `next_` and `next_rate_`. Returns the largest error as a share of what is allowed; infinite on a breakdown.
double OdeIntegrator::attempt(Method method, double length) {
  if (method == Method::dormand_prince) {
    const auto rates = [&](const std::vector<double>& at, std::vector<double>& rate, double /*time*/) {
      system_.rates(at, rate);
    };
    steppers_->dormand_prince.do_step(rates, state_, rate_, time_, next_, next_rate_, length, error_);
  } else if (method == Method::chebyshev) {
    chebyshev_calls_ = std::max(steppers_->chebyshev.step(state_, rate_, length, next_, next_rate_, error_), 2);
  } else {
    steppers_->rosenbrock.step(state_, length, next_, error_);
    system_.rates(next_, next_rate_);
  }
  system_.scales(next_, scale_);
  // A propensity may empty a species in a finite time, which is known no better than the clock allows. In a stiff
  // system the rates at one point are no measure of the motion.
  const double clock_error = method == Method::dormand_prince ? clock_tolerance * time_ : 0;
  const double tolerance = method == Method::dormand_prince ? tolerance_ : stiff_tolerance_;
  double largest = 1e-10;
  for (std::size_t i = 0; i < state_.size(); ++i) {
    const double allowed = tolerance * scale_[i] + clock_error * std::abs(rate_[i]) + negligible_entry;
    const double share = std::abs(error_[i]) / allowed;
    if (!std::isfinite(share)) return INFINITY;
    largest = std::max(largest, share);
  }
  return largest;
}

void OdeIntegrator::accept(double length, double target) {
  time_ = length == target - time_ ? target : time_ + length;
  state_.swap(next_);
  rate_.swap(next_rate_);
}

/// Whether a trial was due and succeeded, so that a step was made.
bool OdeIntegrator::try_other_method(double target) {
  const bool has_chebyshev = when_stiff_ == Method::chebyshev;
  const double explicit_steps = has_chebyshev ? steps_between_chebyshev_trials : explicit_steps_between_trials;
  const Work interval =
      std::max(explicit_steps * cost_of(Method::dormand_prince), implicit_steps_between_trials * cost_of(when_stiff_));
  if (work_ < work_at_last_trial_ + interval) return false;
  const Method other = is_stiff() ? Method::dormand_prince : when_stiff_;
  const double length = 2 * step_ * cost_of(other) / cost_of(method_);
  if (length > target - time_) return false;

  work_at_last_trial_ = work_;
  // One step beyond its stability may well be accurate.
  if (method_ == Method::chebyshev && length * steppers_->chebyshev.fastest_rate() > explicit_stability) return false;
  if (other == Method::chebyshev) steppers_->chebyshev.forget_fastest_rate();
  if (attempt(other, length) > 1) {
    if (other == Method::chebyshev) chebyshev_calls_ = 6;
    return false;
  }
  method_ = other;
  step_ = length;
  work_ += step_cost();
  accept(length, target);
  return true;
}

bool OdeIntegrator::try_step(double target) {
  POPFIELD_EXPECTS(target > time_);
  if (try_other_method(target)) return true;

  const double length = std::min(step_, target - time_);
  const double error = attempt(method_, length);
  work_ += step_cost();
  const double error_order = method_ == Method::chebyshev ? 3 : (is_stiff() ? 4 : 5);
  const double proposal = length * std::clamp(0.9 * std::pow(error, -1 / error_order), 0.2, 5.0);
  if (error > 1) {
    step_ = proposal;
    steppers_->chebyshev.forget_fastest_rate();
    // The explicit stepper needs no slopes, and can pass a point where a propensity has none.
    if ((std::isinf(error) && method_ == Method::rosenbrock) || step_ < clock_tolerance * time_)
      method_ = Method::dormand_prince;
    return false;
  }
  // A step that the target cut short says nothing against a longer one.
  step_ = length < step_ ? std::max(step_, proposal) : proposal;
  accept(length, target);
  return true;
}

bool OdeIntegrator::advance_to(double target, Work budget) {
  while (time_ < target) {
    if (work_ > budget || has_stalled()) return false;
    try_step(target);
  }
  return true;
}

void OdeIntegrator::jump_to(const std::vector<double>& state) {
  POPFIELD_EXPECTS(state.size() == state_.size());
  state_ = state;
  system_.rates(state_, rate_);
}

void OdeIntegrator::jump_to(const std::vector<double>& state, double time) {
  time_ = time;
  jump_to(state);
  work_ += rates_cost_;
}

}  // namespace popfield::theory
