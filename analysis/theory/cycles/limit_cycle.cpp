#include "analysis/theory/cycles/limit_cycle.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/theory/cycles/closed_orbit.hpp"
#include "analysis/theory/cycles/delayed_orbit.hpp"
#include "analysis/theory/delays/completion_rates.hpp"
#include "analysis/theory/mean_field/steady_states.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr const char* no_cycle_found =
    "No limit_cycle: the rate equations were not found to settle on a periodic orbit. They may be chaotic, or spend "
    "ever longer near saddles, where a run loses species.";

bool may_cycle(const SteadyStates& states) {
  const Stability stability = states.reported ? states.reported->waves.uniform_mode().stability : Stability::unstable;
  switch (states.fate) {
    case Fate::Kind::settles:
    case Fate::Kind::unbounded:
      return false;
    case Fate::Kind::starts_there:
      return stability == Stability::unstable;
    case Fate::Kind::circles:
      return stability != Stability::neutral;
    case Fate::Kind::approaches:
    case Fate::Kind::unknown:
      return true;
  }
  return false;
}

LimitCycle cycle_of(double period, int loops, const OrbitExtent& extent, const Support& present,
                    const Support& counters) {
  const auto of_all = [&](const Vector& values) { return without_counters(padded(present, values), counters); };
  return {period, loops, of_all(extent.mean), of_all(extent.minimum), of_all(extent.maximum)};
}

/// The rate equations let a species recover from any trough. A run does not, if it takes one to make one.
void warn_of_deep_trough(const Model& model, const Network& network, const LimitCycle& cycle, Remarks& remarks) {
  constexpr double few_particles = 10;
  const double volume = model.lattice.volume * static_cast<double>(model.lattice.sites());
  const Vector minimum = or_zero(cycle.minimum);
  for (std::size_t a = 0; a < minimum.size(); ++a) {
    Support others = support_of(or_zero(cycle.maximum));
    if (!others[a] || minimum[a] * volume >= few_particles) continue;
    others[a] = false;
    if (network.closure(others)[a]) continue;
    remarks.warn(fmt::format("On the limit cycle {} falls to {:.2g} particles, so a run soon loses it, and the cycle.",
                             model.species[a].name, minimum[a] * volume));
    return;
  }
}

void remark_on_cycle(const Model& model, const Network& network, const LimitCycle& cycle, Remarks& remarks) {
  warn_of_deep_trough(model, network, cycle, remarks);
  if (model.lattice.sites() == 1) return;
  remarks.note(
      "The limit cycle is that of a uniform state. Distant sites need not keep in step, and then the totals swing "
      "less.");
}

void add_line_width(const ClosedOrbit& orbit, double volume, LimitCycle& cycle, Remarks& remarks) {
  const double omega = cycle.omega();
  const double half_width = omega * omega * orbit.timing_diffusion / (2 * volume);
  if (!(half_width < omega / 2)) {
    remarks.warn(
        "At this volume noise upsets the limit cycle's phase within one period, so a run does not keep that period.");
    return;
  }
  cycle.half_width = half_width;
  // The phase diffuses freely only while the noise keeps near the orbit.
  const double attraction = -std::log(orbit.multiplier) / orbit.period;
  if (half_width > 0.1 * std::min(omega, attraction)) {
    remarks.warn("At this volume noise blurs the limit cycle, so its period and half width are only a guide.");
  }
}

}  // namespace

double LimitCycle::omega() const { return 2 * std::numbers::pi / period; }

bool is_finite(const LimitCycle& cycle) {
  return all_finite({cycle.period, cycle.half_width}) && all_finite(cycle.mean) && all_finite(cycle.minimum) &&
         all_finite(cycle.maximum);
}

std::optional<LimitCycle> predict_limit_cycle(const Model& model, const SteadyStates& states, Remarks& remarks) {
  if (!may_cycle(states)) return std::nullopt;
  const Support present = states.network.closure(support_of(states.network.initial));
  const std::optional<ClosedOrbit> orbit = find_closed_orbit(states.network.restricted_to(present));
  if (!orbit) {
    if (states.reported) {
      const Linearisation& uniform = states.reported->waves.uniform_mode();
      const Complex oscillation = leading_oscillation(uniform.eigenvalues).value_or(0);
      if (oscillation.real() > 0 && states.fate == Fate::Kind::circles) remarks.note(no_cycle_found);
    }
    return std::nullopt;
  }
  LimitCycle cycle = cycle_of(orbit->period, orbit->loops, orbit->extent, present, states.counters);
  if (model.lattice.sites() == 1 && ModelTraits(model).is_autonomous()) {
    add_line_width(*orbit, model.lattice.volume, cycle, remarks);
  }
  remark_on_cycle(model, states.network, cycle, remarks);
  return cycle;
}

std::optional<LimitCycle> predict_delayed_cycle(const Model& model, const MeanField& mean_field, Remarks& remarks) {
  if (mean_field.stability != Stability::unstable || !mean_field.omega) return std::nullopt;
  Support counters;
  for (const std::optional<double>& density : mean_field.density) counters.push_back(!density);
  const Network undelayed(with_stationary_completions(model), counters);
  const Support present = undelayed.closure(support_of(undelayed.initial));
  const DelayNetwork network(with_exponentials_as_rates(model), counters, present);
  const std::optional<DelayedOrbit> orbit = find_delayed_orbit(network, 2 * std::numbers::pi / *mean_field.omega);
  if (!orbit) {
    remarks.note("No limit_cycle: the delay equations did not repeat themselves within the work allowed.");
    return std::nullopt;
  }
  const LimitCycle cycle = cycle_of(orbit->period, orbit->loops, orbit->extent, present, counters);
  remark_on_cycle(model, undelayed, cycle, remarks);
  return cycle;
}

}  // namespace popfield::theory
