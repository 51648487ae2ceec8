#include "analysis/theory/mean_field/steady_states.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <utility>

#include "lattice/model/base/precondition.hpp"

namespace popfield::theory {
namespace {

/// The flow among the species in `present`, as a fixed point of the whole network.
Fate fate_among(const Network& network, const Support& present, const std::vector<FixedPoint>& points) {
  std::vector<FixedPoint> known;
  for (const FixedPoint& point : points) {
    const Vector kept = entries_in(present, point.density);
    if (padded(present, kept) == point.density) known.push_back({kept, point.in_continuum});
  }
  Fate fate = follow_flow(network.restricted_to(present), known);
  if (fate.point) fate.point->density = padded(present, fate.point->density);
  return fate;
}

/// For a model without an initial state: the point with most species, among those that do not repel if there are any.
const FixedPoint& richest_point(const Network& network, const std::vector<FixedPoint>& points) {
  return *std::ranges::max_element(points, {}, [&](const FixedPoint& point) {
    return std::pair(linearise(network, point.density).stability != Stability::unstable,
                     std::ranges::count_if(point.density, [](double value) { return value > 0; }));
  });
}

void explain(Fate::Kind kind, Remarks& remarks) {
  switch (kind) {
    case Fate::Kind::starts_there:
      remarks.aside("Mean field is the fixed point at which the mean initial densities lie.");
      break;
    case Fate::Kind::settles:
      remarks.aside("Mean field is the fixed point that the mean initial densities flow to.");
      break;
    case Fate::Kind::circles:
      remarks.aside(
          "Mean field is the fixed point that the flow from the mean initial densities circles, or is balanced on; it "
          "had reached no stable one when its integration ended.");
      break;
    case Fate::Kind::approaches:
      remarks.warn(
          "The flow from the mean initial densities was too slow to follow to its end. Mean field is the nearest fixed "
          "point that it was approaching.");
      break;
    case Fate::Kind::unbounded:
      remarks.note("No mean_field or one_loop: the rate equations grow without bound from the initial state.");
      break;
    case Fate::Kind::unknown:
      remarks.note(
          "No mean_field or one_loop: the flow from the initial state neither reaches nor circles a fixed point.");
      break;
  }
}

/// The inert products that are still being made where the other species come to rest. One that stops, as the
/// recovered of an epidemic do, has a final density and stays.
Support find_counters(const Model& model, Remarks& remarks) {
  const Network whole(model);
  Support counters = whole.inert_products();
  Support none(whole.size(), false);
  if (counters == none || counters == Support(whole.size(), true)) return none;
  const Network active(model, counters);
  const Fate fate = fate_among(active, active.closure(support_of(active.initial)), find_fixed_points(active));
  const Vector growth = fate.point ? whole.drift(fate.point->density) : Vector(whole.size(), 0.0);
  for (std::size_t a = 0; a < whole.size(); ++a) {
    counters[a] = counters[a] && growth[a] > 0;
    if (!counters[a]) continue;
    remarks.note(
        fmt::format("{} only accumulates and acts on nothing, so it is left out; at the fixed point it grows by {:.6g} "
                    "per unit time.",
                    whole.names[a], growth[a]));
  }
  return counters;
}

/// A formula such as max(0, 1 - X/K) makes every density above K a fixed point. The one that a population grows to is
/// the least of them.
void move_to_edge_of_plateau(const Network& network, FixedPoint& point) {
  if (!point.in_continuum || !network.has_formulas() || !network.conservation_laws().empty()) return;
  const auto scaled = [&](double share) {
    Vector density = point.density;
    for (double& one : density) one *= share;
    return density;
  };
  const auto rests_at = [&](double share) { return largest_magnitude(network.drift(scaled(share))) == 0; };
  double moving = 1e-9;
  double resting = 1;
  if (rests_at(moving) || !rests_at(resting)) return;
  for (int halvings = 0; halvings < 80; ++halvings) {
    const double middle = (moving + resting) / 2;
    (rests_at(middle) ? resting : moving) = middle;
  }
  point.density = scaled(resting);
}

struct Choice {
  FixedPoint point;
  Support present;
};

std::optional<Choice> choose_point(const SteadyStates& states, const Support& present, const Fate& fate,
                                   Remarks& remarks) {
  const Network& network = states.network;
  const std::vector<FixedPoint>& points = states.points;
  const bool starts_empty = support_of(network.initial) == Support(network.size(), false);
  if (starts_empty && fate.point && !points.empty() && present != Support(network.size(), true) &&
      richest_point(network, points).density != fate.point->density) {
    remarks.warn(
        "The model starts empty, so a run cannot reach the fixed point reported, which is that with most species.");
    return Choice{richest_point(network, points), Support(network.size(), true)};
  }
  explain(fate.kind, remarks);
  if (!fate.point) return std::nullopt;
  for (std::size_t a = 0; a < network.size(); ++a) {
    if (present[a] || states.counters[a]) continue;
    remarks.note(
        fmt::format("{} is absent at the start and is never made, so mean_field and one_loop are those "
                    "of the other species alone.",
                    network.names[a]));
  }
  return Choice{*fate.point, present};
}

/// Whether a flux that is not linear depends on the species.
bool acts_nonlinearly(const Network& network, std::size_t species) {
  return std::ranges::any_of(network.reactions, [&](const Channel& channel) {
    if (channel.formula) return channel.formula->uses(species);
    return channel.order() > 1 && channel.reactants[species] > 0;
  });
}

/// One loop shows the error of mass action at small counts. A formula has none to show it.
void note_small_counts(const ReportedState& state, double volume, Remarks& remarks) {
  constexpr double many = 10;
  if (!state.network.has_formulas()) return;
  for (std::size_t a = 0; a < state.density.size(); ++a) {
    const double count = state.density[a] * volume;
    if (count == 0 || count >= many || !acts_nonlinearly(state.network, a)) continue;
    remarks.note(
        fmt::format("Mean field takes each propensity at the mean densities. That needs many particles on a site, "
                    "and {} has {:.2g}.",
                    state.network.names[a], count));
    return;
  }
  remarks.aside("Mean field takes each propensity at the mean densities, which needs many particles on a site.");
}

void note_frozen_totals(const ReportedState& state, const Lattice& lattice, Remarks& remarks) {
  if (lattice.sites() == 1 || lattice.capacity) return;
  for (const Vector& law : state.network.site_conservation_laws()) {
    std::vector<std::string> names;
    bool matters = false;
    for (std::size_t a = 0; a < law.size(); ++a) {
      if (law[a] == 0) continue;
      names.push_back(state.network.names[a]);
      matters = matters || acts_nonlinearly(state.network, a);
    }
    if (!matters) continue;
    remarks.note(
        fmt::format("Each site keeps for ever the total of {} that it starts with. Mean field gives every site the "
                    "mean, and misses what their differences do.",
                    fmt::join(names, " and ")));
    return;
  }
}

Dispersion waves_about(Network network, const Vector& density, const Lattice& lattice) {
  if (finite_entries(network.hop)) return {network, density, lattice};
  std::ranges::fill(network.hop, 0.0);
  return {network, density, Lattice()};
}

ReportedState examine(const Network& whole, const Choice& choice, const Lattice& lattice) {
  const Network network = whole.restricted_to(choice.present);
  const Vector density = entries_in(choice.present, choice.point.density);
  ReportedState state{choice.point, choice.present, network, density, waves_about(network, density, lattice), {}};
  const Linearisation& uniform = state.waves.uniform_mode();
  if (uniform.stability == Stability::unstable) return state;
  const std::optional<FastestMode> fastest = state.waves.fastest_mode();
  const double rounding = neutral_tolerance(network) * std::max(uniform.rate_scale, state.waves.rate_scale());
  if (fastest && !(fastest->growth_rate <= rounding)) state.turing = fastest;
  return state;
}

}  // namespace

void note_closure(const Model& model, Remarks& remarks) {
  if (model.lattice.capacity == Count{1}) {
    remarks.note(
        "Mean field treats sites as independent. On a lattice they are not, and a run can differ widely from it.");
  } else if (model.lattice.capacity) {
    remarks.note(fmt::format(
        "Mean field fills the {} slots of each site independently (multinomial occupation), which is an approximation.",
        *model.lattice.capacity));
  }
}

SteadyStates find_steady_states(const Model& model, Remarks& remarks) {
  POPFIELD_EXPECTS(!obstacle_to(model, mean_field_features));
  SteadyStates states;
  states.counters = find_counters(model, remarks);
  states.network = Network(model, states.counters);
  states.points = find_fixed_points(states.network);
  const Support present = states.network.closure(support_of(states.network.initial));
  const Fate fate = fate_among(states.network, present, states.points);
  states.fate = fate.kind;
  for (FixedPoint& point : states.points) move_to_edge_of_plateau(states.network, point);
  const std::optional<Choice> choice = choose_point(states, present, fate, remarks);
  note_closure(model, remarks);
  if (!choice) return states;
  const ReportedState& state = states.reported.emplace(examine(states.network, *choice, model.lattice));
  note_small_counts(state, model.lattice.volume, remarks);
  note_frozen_totals(state, model.lattice, remarks);
  return states;
}

}  // namespace popfield::theory
