#include "analysis/theory/mean_field/flow.hpp"

#include <algorithm>
#include <cmath>

#include "analysis/theory/mean_field/rate_equations.hpp"
#include "analysis/theory/mean_field/stability.hpp"
#include "analysis/theory/numerics/ode.hpp"

namespace popfield::theory {
namespace {

constexpr double flow_tolerance = 1e-11;       ///< So tight that a neutral orbit does not drift.
constexpr double stiff_flow_tolerance = 1e-8;  ///< A long step gathers the rounding of the fast rates.
constexpr double explicit_steps_allowed = 100'000;
constexpr int steps_between_checks = 64;
constexpr double last_flow_time = 1e100;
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

struct FlowSample {
  double time = 0;
  Vector state;
};

/// Catches the ends that no list holds: a member of a continuum, or a point reached by a power law. The motion is that
/// between two samples, since in a stiff system the drift at one point is mostly rounding.
std::optional<FixedPoint> resting_point(const Network& network, const FlowSample& before, const FlowSample& now,
                                        const Vector& peak) {
  if (now.time == before.time) return std::nullopt;
  Vector state = now.state;
  for (std::size_t a = 0; a < state.size(); ++a) {
    const double change = (state[a] - before.state[a]) * now.time / (now.time - before.time);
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
  const Vector& start = network.initial;
  if (auto point = refine_fixed_point(network, start); point && same_point(point->density, start)) {
    return {Fate::Kind::starts_there, point};
  }
  std::vector<FixedPoint> attractors = known;
  std::erase_if(attractors, [&](const FixedPoint& point) {
    return linearise(network, point.density).stability != Stability::stable;
  });

  const RateEquations equations(network);
  OdeIntegrator flow(equations, start, flow_tolerance);
  flow.set_stiff_tolerance(stiff_flow_tolerance);
  const Work budget = explicit_steps_allowed * flow.step_cost();
  Envelope whole{start, start};
  Envelope earlier;
  Envelope late;
  FlowSample last_checked{0, start};
  for (int count = 1; flow.work() < budget && flow.time() < last_flow_time; ++count) {
    // The time at most doubles. Without a limit the step would leap once the state is at rest to rounding.
    flow.try_step(1e-30 + 2 * flow.time());
    const Vector& state = flow.state();
    if (!std::ranges::all_of(state, [](double value) { return std::abs(value) < unbounded_density; })) {
      return {Fate::Kind::unbounded, std::nullopt};
    }
    whole.include(state);
    if (flow.work() > budget / 2) {
      late.include(state);
    } else if (flow.work() > budget / 4) {
      earlier.include(state);
    }
    if (count % steps_between_checks != 0) continue;
    for (const FixedPoint& point : attractors) {
      if (Envelope{state, state}.holds(point.density, whole.upper)) return {Fate::Kind::settles, point};
    }
    const FlowSample now{flow.time(), state};
    if (auto point = resting_point(network, last_checked, now, whole.upper)) return {Fate::Kind::settles, point};
    last_checked = now;
  }
  // A power law may not meet the test of rest before rounding ends a stiff flow.
  for (const FixedPoint& point : known) {
    const bool reached = Envelope{flow.state(), flow.state()}.holds(point.density, whole.upper);
    if (!reached || point.in_continuum) continue;
    if (linearise(network, point.density).stability != Stability::unstable) return {Fate::Kind::settles, point};
  }
  if (earlier.lower.empty()) earlier.include(flow.state());
  late.include(flow.state());
  return unsettled_fate(network, known, earlier, late, whole.upper);
}

}  // namespace popfield::theory
