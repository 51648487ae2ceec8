#include "analysis/theory/transient/trajectory.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

namespace popfield::theory {
namespace {

// The control is relative, since a population may recover from a very deep trough.
constexpr double step_tolerance = 1e-9;
constexpr double clock_tolerance = 1e-13;
constexpr double negligible_moment = 1e-40;
constexpr double exploded_moment = 1e100;
constexpr double settled_change = 1e-7;

/// For each entry of the state, the size against which its error is judged.
void moment_scales(std::size_t species, const Vector& state, Vector& scale) {
  for (std::size_t a = 0; a < species; ++a) scale[a] = std::abs(state[a]);
  for (std::size_t first = species; first < state.size(); first += packed_size(species)) {
    for (std::size_t b = 0; b < species; ++b) {
      const std::size_t diagonal = first + packed_index(b, b);
      scale[diagonal] = scale[b] + std::abs(state[diagonal]);
      for (std::size_t a = 0; a < b; ++a) {
        scale[first + packed_index(a, b)] = std::sqrt(scale[first + packed_index(a, a)] * scale[diagonal]);
      }
    }
  }
}

/// Dormand and Prince's steps, with errors judged against `moment_scales`.
class MomentStepper {
 public:
  explicit MomentStepper(const MomentEquations& equations)
      : state(equations.initial_state()),
        equations_(equations),
        rate_(state.size()),
        next_(state.size()),
        next_rate_(state.size()),
        error_(state.size()),
        scale_(state.size()) {
    equations.rates(state, rate_);
  }

  /// Whether a step toward `target` was accepted.
  bool try_step(double target) {
    const double length = std::min(step, target - time);
    const auto system = [&](const Vector& at, Vector& rate, double) { equations_.rates(at, rate); };
    stepper_.do_step(system, state, rate_, time, next_, next_rate_, length, error_);
    moment_scales(equations_.species(), next_, scale_);
    double error = 1e-10;
    for (std::size_t i = 0; i < state.size(); ++i) {
      // A propensity may empty a species in a finite time, which is known no better than the clock allows.
      const double clock_error = clock_tolerance * time * std::abs(rate_[i]);
      const double share = std::abs(error_[i]) / (step_tolerance * scale_[i] + clock_error + negligible_moment);
      error = std::max(error, std::isfinite(share) ? share : 1e10);
    }
    const double proposal = length * std::clamp(0.9 * std::pow(error, -0.2), 0.2, 5.0);
    step = error <= 1 && length < step ? std::max(step, proposal) : proposal;
    if (error > 1) return false;
    time = length == target - time ? target : time + length;
    state.swap(next_);
    rate_.swap(next_rate_);
    return true;
  }

  /// Whether the change since `earlier`, made `times_over` again, would be negligible.
  bool rests_since(const Vector& earlier, double times_over) const {
    for (std::size_t i = 0; i < state.size(); ++i) {
      const double change = std::abs(state[i] - earlier[i]);
      const bool gone = std::abs(state[i]) + std::abs(earlier[i]) < 100 * negligible_moment;
      if (!gone && change * std::max(times_over, 1.0) > settled_change * scale_[i]) return false;
    }
    return true;
  }

  Vector state;
  double time = 0;
  double step = 1e-30;  ///< Grows fivefold with each step until it meets the model's own time scale.

 private:
  const MomentEquations& equations_;
  boost::numeric::odeint::runge_kutta_dopri5<Vector> stepper_;
  Vector rate_, next_, next_rate_, error_, scale_;
};

/// No mean or variance is negative beyond rounding. It also keeps `peak`, the largest means so far.
bool moments_are_physical(const MomentEquations& equations, const Vector& state, Vector& peak) {
  const Matrix covariance = equations.covariance(state);
  for (Eigen::Index a = 0; a < covariance.rows(); ++a) {
    peak[a] = std::max(peak[a], state[a]);
    const double slack = 1e-8 * peak[a] + 100 * negligible_moment;
    if (state[a] < -slack || covariance(a, a) < -slack) return false;
  }
  return true;
}

void record_moments(const MomentEquations& equations, const Vector& state, Trajectory& trajectory) {
  Vector& mean = trajectory.means.emplace_back();
  for (std::size_t a = 0; a < equations.species(); ++a) mean.push_back(std::max(state[a], 0.0));
  Matrix& covariance = trajectory.covariances.emplace_back(equations.covariance(state));
  for (Eigen::Index a = 0; a < covariance.rows(); ++a) covariance(a, a) = std::max(covariance(a, a), 0.0);
}

}  // namespace

Trajectory integrate_moments(const MomentEquations& equations, const Vector& times, Work budget) {
  using End = Trajectory::End;
  MomentStepper stepper(equations);
  const Work step_cost = 6 * equations.cost() + 50 * static_cast<double>(stepper.state.size()) + 300;
  Trajectory trajectory;
  Vector peak(equations.species(), 0.0);
  Vector earlier = stepper.state;
  double earlier_time = 0;
  const auto advance = [&](double target) {
    trajectory.work += step_cost;
    if (trajectory.work > budget) return End::out_of_work;
    if (stepper.time + stepper.step == stepper.time) return End::blows_up;
    if (!stepper.try_step(target)) return End::complete;
    if (!std::ranges::all_of(stepper.state, [](double value) { return std::abs(value) < exploded_moment; })) {
      return End::blows_up;
    }
    if (!moments_are_physical(equations, stepper.state, peak)) return End::unphysical;
    // Over a shorter span, a change that matters by the last time could hide in the rounding.
    if (stepper.time < std::max(1.5 * earlier_time, 1e-6 * times.back())) return End::complete;
    const double spans_left = (times.back() - stepper.time) / (stepper.time - earlier_time);
    if (earlier_time > 0 && spans_left > 0 && stepper.rests_since(earlier, spans_left)) return End::settled;
    earlier = stepper.state;
    earlier_time = stepper.time;
    return End::complete;
  };
  for (const double target : times) {
    while (stepper.time < target && trajectory.end == End::complete) trajectory.end = advance(target);
    if (trajectory.end != End::complete && trajectory.end != End::settled) break;
    record_moments(equations, stepper.state, trajectory);
  }
  trajectory.end_time = stepper.time;
  return trajectory;
}

}  // namespace popfield::theory
