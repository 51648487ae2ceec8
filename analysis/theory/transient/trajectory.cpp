#include "analysis/theory/transient/trajectory.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/numerics/ode.hpp"
#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

constexpr double moment_tolerance = 1e-9;
constexpr double exploded_moment = 1e100;
constexpr double settled_change = 1e-7;

/// Follows the moments, and watches for each way in which a trajectory can end.
class MomentFollower {
 public:
  using End = Trajectory::End;

  MomentFollower(const MomentEquations& equations, double last_time, Work budget)
      : equations_(equations),
        integrator_(equations, equations.initial_state(), moment_tolerance),
        last_time_(last_time),
        budget_(budget),
        peak_(equations.species(), 0.0),
        earlier_(integrator_.state()) {}

  /// End::complete if it gets there.
  End advance_to(double target) {
    while (integrator_.time() < target) {
      if (integrator_.work() + integrator_.step_cost() > budget_) return End::out_of_work;
      if (integrator_.has_stalled()) return End::blows_up;
      if (!integrator_.try_step(target)) continue;
      if (has_exploded()) return End::blows_up;
      if (!is_physical()) return End::unphysical;
      if (has_settled()) return End::settled;
    }
    return End::complete;
  }

  const OdeIntegrator& integrator() const { return integrator_; }

 private:
  bool has_exploded() const {
    return !std::ranges::all_of(integrator_.state(), [](double value) { return std::abs(value) < exploded_moment; });
  }

  /// No mean or variance is negative beyond the rounding of its largest mean so far.
  bool is_physical() {
    const Vector& state = integrator_.state();
    const Matrix covariance = equations_.covariance(state);
    for (Eigen::Index a = 0; a < covariance.rows(); ++a) {
      peak_[a] = std::max(peak_[a], state[a]);
      const double slack = 1e-8 * peak_[a] + 100 * negligible_entry;
      if (state[a] < -slack || covariance(a, a) < -slack) return false;
    }
    return true;
  }

  /// Whether the change over the last span, made again until the last time, would be negligible.
  bool has_settled() {
    const double time = integrator_.time();
    // Over a shorter span, a change that matters by the last time could hide in the rounding.
    if (time < std::max(1.5 * earlier_time_, 1e-6 * last_time_)) return false;
    const double spans_left = (last_time_ - time) / (time - earlier_time_);
    if (earlier_time_ > 0 && spans_left > 0 && change_is_negligible(std::max(spans_left, 1.0))) return true;
    earlier_ = integrator_.state();
    earlier_time_ = time;
    return false;
  }

  bool change_is_negligible(double times_over) const {
    const Vector& state = integrator_.state();
    Vector scale(state.size());
    equations_.scales(state, scale);
    for (std::size_t i = 0; i < state.size(); ++i) {
      const bool gone = std::abs(state[i]) + std::abs(earlier_[i]) < 100 * negligible_entry;
      if (!gone && std::abs(state[i] - earlier_[i]) * times_over > settled_change * scale[i]) return false;
    }
    return true;
  }

  const MomentEquations& equations_;
  OdeIntegrator integrator_;
  double last_time_;
  Work budget_;
  Vector peak_;
  Vector earlier_;
  double earlier_time_ = 0;
};

void record_moments(const MomentEquations& equations, const Vector& state, Trajectory& trajectory) {
  Vector& mean = trajectory.means.emplace_back();
  for (std::size_t a = 0; a < equations.species(); ++a) mean.push_back(std::max(state[a], 0.0));
  Matrix& covariance = trajectory.covariances.emplace_back(equations.covariance(state));
  for (Eigen::Index a = 0; a < covariance.rows(); ++a) covariance(a, a) = std::max(covariance(a, a), 0.0);
}

}  // namespace

void MomentEquations::scales(const Vector& state, Vector& scale) const {
  const std::size_t n = species();
  for (std::size_t a = 0; a < n; ++a) scale[a] = std::abs(state[a]);
  for (std::size_t first = n; first < state.size(); first += packed_size(n)) {
    for (std::size_t b = 0; b < n; ++b) {
      const std::size_t diagonal = first + packed_index(b, b);
      scale[diagonal] = scale[b] + std::abs(state[diagonal]);
      for (std::size_t a = 0; a < b; ++a) {
        scale[first + packed_index(a, b)] = std::sqrt(scale[first + packed_index(a, a)] * scale[diagonal]);
      }
    }
  }
}

Trajectory integrate_moments(const MomentEquations& equations, const Vector& times, Work budget) {
  POPFIELD_EXPECTS(!times.empty() && std::ranges::is_sorted(times));
  using End = Trajectory::End;
  MomentFollower follower(equations, times.back(), budget);
  Trajectory trajectory;
  for (const double target : times) {
    if (trajectory.end == End::complete) trajectory.end = follower.advance_to(target);
    if (trajectory.end != End::complete && trajectory.end != End::settled) break;
    record_moments(equations, follower.integrator().state(), trajectory);
  }
  trajectory.end_time = follower.integrator().time();
  trajectory.work = trajectory.end == End::out_of_work ? budget : follower.integrator().work();
  return trajectory;
}

}  // namespace popfield::theory
