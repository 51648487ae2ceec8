#include "analysis/theory/cycles/closed_orbit.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

#include "analysis/theory/cycles/floquet.hpp"
#include "analysis/theory/mean_field/rate_equations.hpp"
#include "analysis/theory/numerics/ode.hpp"

namespace popfield::theory {
namespace {

constexpr double orbit_tolerance = 1e-11;
constexpr double stiff_orbit_tolerance = 1e-9;
constexpr int most_loops = 16;

/// The rate equations, one accepted step at a time.
class OrbitWalker {
 public:
  OrbitWalker(const Network& network, const Vector& start)
      : network_(network), equations_(network), flow_(equations_, start, orbit_tolerance) {
    flow_.set_stiff_tolerance(stiff_orbit_tolerance);
  }

  OrbitPoint point() const { return {flow_.time(), flow_.state(), network_.drift(flow_.state())}; }

  /// Fails where the flow blows up, or has been at rest for ever.
  bool step() {
    constexpr double beyond_all = 1e100;
    while (!flow_.has_stalled() && flow_.time() < beyond_all) {
      if (flow_.try_step(1e-30 + 2 * flow_.time())) return largest_magnitude(flow_.state()) < beyond_all;
    }
    return false;
  }

  bool advance_to(double time) { return flow_.advance_to(time, 1e4 * flow_.step_cost()); }

 private:
  const Network& network_;
  RateEquations equations_;
  OdeIntegrator flow_;
};

/// A symmetric start would stay symmetric, and one on a fixed point would stay there; the noise of a run lets neither.
/// So each reaction fires a little, by a different amount, which keeps the conserved totals.
Vector nudged_start(const Network& network) {
  Vector start = network.initial;
  const double turnover = network.turnover(start);
  if (!(turnover > 0)) return start;
  double share = 0;
  for (const Channel& reaction : network.reactions) {
    share = std::fmod(share + std::numbers::phi, 1.0);
    const double events = 1e-3 * share * reaction.flux(start) / turnover;
    Vector moved = start;
    for (std::size_t a = 0; a < moved.size(); ++a) moved[a] += reaction.change(a) * events;
    if (finite_entries(moved) && std::ranges::min(moved) >= 0) start = moved;
  }
  return start;
}

/// Closes an orbit near a stretch of the flow.
class OrbitCloser {
 public:
  /// `peak` is each species' largest density since the start. Keeps references to the network and the section.
  OrbitCloser(const Network& network, const Section& section, std::span<const OrbitPoint> stretch, const Vector& peak)
      : network_(network), section_(section), most_steps_(4 * stretch.size()) {
    const std::vector<std::size_t> passages = section.passages(stretch);
    const std::size_t last = passages.back();
    OrbitExtent extent = extent_of(stretch.subspan(passages[(passages.size() - 1) / 2] - 1));
    start_ = on_section(stretch[last - 1], stretch[last]).state;
    scale_ = extent.maximum;
    for (std::size_t a = 0; a < scale_.size(); ++a) {
      const bool has_died_out = scale_[a] <= 1e-8 * peak[a];
      if (!has_died_out) continue;
      start_[a] = 0;
      extent.maximum[a] = 0;
      scale_[a] = peak[a] > 0 ? peak[a] : 1;
    }
    swing_ = extent.swing();
  }

  std::optional<ClosedOrbit> close() const {
    double near_return = 0.02;
    Vector state = start_;
    for (int loops = 1; loops <= most_loops; ++loops) {
      const std::optional<Orbit> loop = trace(state, 1);
      if (!loop) return std::nullopt;
      state = loop->back().state;
      const double missed = distance(state, start_);
      if (missed >= near_return) continue;
      if (std::optional<ClosedOrbit> closed = close_after(loops)) return closed;
      near_return = missed / 4;  // More loops are worth a try only if they close much better.
    }
    return std::nullopt;
  }

 private:
  /// As a share of the oscillation's size.
  double distance(const Vector& from, const Vector& to) const {
    double largest = 0;
    for (std::size_t a = 0; a < from.size(); ++a) largest = std::max(largest, std::abs(to[a] - from[a]) / scale_[a]);
    return largest / swing_;
  }

  OrbitPoint on_section(const OrbitPoint& before, const OrbitPoint& after) const {
    const std::size_t a = section_.species;
    double wait = section_.time_between(before, after) - before.time;
    OrbitPoint point = after;
    for (int refinement = 0; refinement < 3; ++refinement) {
      OrbitWalker walker(network_, before.state);
      if (!walker.advance_to(wait)) break;
      point = walker.point();
      point.time += before.time;
      if (!(point.rate[a] > 0)) break;
      wait = std::clamp(wait + (section_.level - point.state[a]) / point.rate[a], 0.0, after.time - before.time);
    }
    point.state[a] = section_.level;
    return point;
  }

  /// From a state on the section until it has come back so many times.
  std::optional<Orbit> trace(const Vector& start, int loops) const {
    OrbitWalker walker(network_, start);
    Orbit orbit{walker.point()};
    while (orbit.size() < most_steps_ && walker.step()) {
      OrbitPoint point = walker.point();
      if (section_.lies_between(orbit.back(), point)) --loops;
      if (loops == 0) {
        orbit.push_back(on_section(orbit.back(), point));
        return orbit;
      }
      orbit.push_back(std::move(point));
    }
    return std::nullopt;
  }

  /// Newton's step, but the flow's own for a species that is too rare for that to resolve.
  Vector improved_start(const Orbit& orbit, const Vector& change) const {
    Vector state = orbit.front().state;
    for (std::size_t a = 0; a < state.size(); ++a) {
      const bool is_resolved = state[a] > 1e-6 * scale_[a] && state[a] + change[a] > 0;
      state[a] = is_resolved ? state[a] + change[a] : orbit.back().state[a];
    }
    state[section_.species] = section_.level;
    return state;
  }

  std::optional<ClosedOrbit> close_after(int loops) const {
    constexpr int most_iterations = 12;
    constexpr double farthest = 0.25;  // Beyond it may lie a fixed point, or an orbit that the flow does not go to.
    Vector state = start_;
    for (int iteration = 1; iteration <= most_iterations; ++iteration) {
      const std::optional<Orbit> orbit = trace(state, loops);
      if (!orbit) return std::nullopt;
      const Floquet floquet(network_, *orbit, section_, scale_);
      if (!floquet.is_finite() || floquet.multiplier() > 2) return std::nullopt;
      const Vector change = floquet.closing_change();
      const double size = distance(change, Vector(change.size(), 0.0));
      // The error of a stiff integration keeps the first from being met.
      const bool converged = size < 1e-8 || (iteration > most_iterations / 2 && size < 1e-5);
      if (converged) return if_attracting(*orbit, floquet, loops);
      state = improved_start(*orbit, change);
      if (!(distance(state, start_) < farthest)) return std::nullopt;
    }
    return std::nullopt;
  }

  /// Towards a heteroclinic cycle the orbits close as well, but for the species that sink ever deeper on each.
  bool rare_species_return(const Orbit& orbit) const {
    for (std::size_t a = 0; a < start_.size(); ++a) {
      if (start_[a] == 0) continue;
      if (std::abs(orbit.back().state[a] / orbit.front().state[a] - 1) > 1e-3) return false;
      const auto is_lost = [&](const OrbitPoint& point) { return point.state[a] < 1e6 * negligible_entry; };
      if (std::ranges::any_of(orbit, is_lost)) return false;
    }
    return true;
  }

  std::optional<ClosedOrbit> if_attracting(const Orbit& orbit, const Floquet& floquet, int loops) const {
    if (!floquet.attracts() || !rare_species_return(orbit)) return std::nullopt;
    // An orbit that swings from side to side as it converges comes closer after two periods than after one.
    for (const std::size_t i : section_.passages(std::span(orbit).first(orbit.size() - 1))) {
      if (distance(on_section(orbit[i - 1], orbit[i]).state, orbit.front().state) < 1e-4) return std::nullopt;
    }
    return ClosedOrbit{orbit.back().time, loops, extent_of(orbit), floquet.multiplier(), floquet.timing_diffusion()};
  }

  const Network& network_;
  const Section& section_;
  std::size_t most_steps_;
  Vector start_;  ///< On the section.
  Vector scale_;
  double swing_ = 0;
};

}  // namespace

std::optional<ClosedOrbit> find_closed_orbit(const Network& network) {
  constexpr std::size_t first_stretch = 4000;
  constexpr std::size_t longest_stretch = 128'000;
  if (network.size() < 2) return std::nullopt;
  OrbitWalker walker(network, nudged_start(network));
  Vector peak = network.initial;
  for (std::size_t steps = first_stretch; steps <= longest_stretch; steps *= 2) {
    Orbit stretch;
    for (std::size_t step = 0; step < steps; ++step) {
      if (!walker.step()) return std::nullopt;
      OrbitPoint point = walker.point();
      for (std::size_t a = 0; a < peak.size(); ++a) peak[a] = std::max(peak[a], point.state[a]);
      if (step >= first_stretch / 2 || steps > first_stretch) stretch.push_back(std::move(point));
    }
    const std::optional<Section> section = section_through(stretch);
    if (!section) continue;
    if (std::optional<ClosedOrbit> closed = OrbitCloser(network, *section, stretch, peak).close()) return closed;
  }
  return std::nullopt;
}

}  // namespace popfield::theory
