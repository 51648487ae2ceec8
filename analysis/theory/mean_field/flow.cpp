#include "analysis/theory/mean_field/flow.hpp"

#include <algorithm>
#include <boost/numeric/odeint/stepper/controlled_runge_kutta.hpp>
#include <boost/numeric/odeint/stepper/runge_kutta_dopri5.hpp>
#include <cmath>

#include "analysis/theory/mean_field/stability.hpp"

namespace popfield::theory {
namespace {

constexpr int max_steps = 100'000;
constexpr double unbounded_density = 1e40;

/// The smallest box that holds a stretch of the trajectory.
struct Envelope {
  void include(const Vector& state) {
    if (lower.empty()) lower = upper = state;
    for (std::size_t a = 0; a < state.size(); ++a) {
      lower[a] = std::min(lower[a], state[a]);
      upper[a] = std::max(upper[a], state[a]);
    }
  }

  /// `peak` sets the scale on which a species counts as gone.
  bool holds(const Vector& point, const Vector& peak) const {
    for (std::size_t a = 0; a < point.size(); ++a) {
      const double slack = point[a] > 0 ? 1e-5 * point[a] : 1e-10 * peak[a];
      if (point[a] < lower[a] - slack || point[a] > upper[a] + slack) return false;
    }
    return true;
  }

  /// To the farthest corner.
  double distance_from(const Vector& point) const {
    double distance = 0;
    for (std::size_t a = 0; a < point.size(); ++a) {
      distance = std::hypot(distance, std::max(upper[a] - point[a], point[a] - lower[a]));
    }
    return distance;
  }

  Vector lower;
  Vector upper;
};

/// Catches the ends that no list holds: a member of a continuum, or a point reached by a power law.
std::optional<FixedPoint> resting_point(const Network& network, Vector state, double time, const Vector& peak) {
  const Vector drift = network.drift(state);
  for (std::size_t a = 0; a < state.size(); ++a) {
    const double change = drift[a] * time;
    const bool vanishing = state[a] <= 1e-12 * peak[a] && change <= -0.01 * state[a];
    if (vanishing || state[a] < 0) {
      state[a] = 0;
    } else if (std::abs(change) > 1e-8 * state[a]) {
      return std::nullopt;
    }
  }
  auto point = refine_fixed_point(network, state);
  if (!point || !same_point(point->density, state)) return std::nullopt;
  if (linearise(network, point->density).stability == Stability::unstable) return std::nullopt;
  return point;
}

/// For a trajectory that never came to rest. `earlier` and `late` are its last two stretches.
Fate unsettled_fate(const Network& network, const std::vector<FixedPoint>& known, const Envelope& earlier,
                    const Envelope& late, const Vector& peak) {
  Fate best;
  std::pair best_rank{3, 0.0};
  for (const FixedPoint& point : known) {
    if (point.in_continuum) continue;
    const Linearisation linear = linearise(network, point.density);
    const bool repels = linear.stability == Stability::unstable;
    const double distance = late.distance_from(point.density);
    const bool circled = late.holds(point.density, peak);
    if (!circled && (repels || distance >= earlier.distance_from(point.density))) continue;
    // A wide orbit also passes close to saddles on the boundary, but what it turns about is a point that oscillates.
    const std::pair rank{!circled ? 2 : leading_oscillation(linear.eigenvalues) ? 0 : 1, distance};
    if (rank < best_rank) {
      best_rank = rank;
      best = {circled ? Fate::Kind::circles : Fate::Kind::approaches, point};
    }
  }
  return best;
}

}  // namespace

Fate follow_flow(const Network& network, const std::vector<FixedPoint>& known) {
  namespace odeint = boost::numeric::odeint;
  Vector state = network.initial;
  if (auto point = refine_fixed_point(network, state); point && same_point(point->density, state)) {
    return {Fate::Kind::starts_there, point};
  }
  std::vector<FixedPoint> attractors = known;
  std::erase_if(attractors, [&](const FixedPoint& point) {
    return linearise(network, point.density).stability != Stability::stable;
  });

  // The control is relative, since a population may recover from a very deep trough.
  using Stepper = odeint::controlled_runge_kutta<odeint::runge_kutta_dopri5<Vector>>;
  Stepper stepper(Stepper::error_checker_type(1e-40, 1e-11));
  const auto rate_equations = [&](const Vector& density, Vector& drift, double) { drift = network.drift(density); };
  Vector drift = network.drift(state);
  double time = 0;
  double step = 1e-30;  // Grows fivefold with each step until it meets the model's own time scale.
  Envelope whole;
  Envelope earlier;
  Envelope late;
  whole.include(state);
  for (int count = 1; count <= max_steps; ++count) {
    // Without a limit the step would leap once the state is at rest to rounding.
    step = std::min(step, 1e-30 + time);
    if (time < 1e100) stepper.try_step(rate_equations, state, drift, time, step);
    if (!std::ranges::all_of(state, [](double value) { return std::abs(value) < unbounded_density; })) {
      return {Fate::Kind::unbounded, std::nullopt};
    }
    whole.include(state);
    if (count > max_steps / 4) (count > max_steps / 2 ? late : earlier).include(state);
    if (count % 64 != 0) continue;
    for (const FixedPoint& point : attractors) {
      if (Envelope{state, state}.holds(point.density, whole.upper)) return {Fate::Kind::settles, point};
    }
    if (auto point = resting_point(network, state, time, whole.upper)) return {Fate::Kind::settles, point};
  }
  return unsettled_fate(network, known, earlier, late, whole.upper);
}

}  // namespace popfield::theory
