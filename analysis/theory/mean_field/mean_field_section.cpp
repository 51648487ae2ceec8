#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numbers>

#include "analysis/theory/fluctuations/dispersion.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/mean_field/thresholds.hpp"
#include "analysis/theory/sections.hpp"

namespace popfield::theory {
namespace {

using Json = nlohmann::ordered_json;

Json describe(const Model& model, const Vector& density, const Linearisation& linear) {
  constexpr std::array kinds{"node", "focus", "centre", "saddle", "degenerate"};
  Json point;
  point["density"] = by_species(model, density);
  point["stability"] = stability_name(linear.stability);
  point["type"] = kinds[static_cast<std::size_t>(linear.kind)];
  return point;
}

Json describe(const CriticalValues& critical) {
  Json values = Json::object();
  for (const auto& [name, value] : critical.parameters) values["parameters"][name] = value;
  for (const auto& [equation, value] : critical.rates) values["rates"][equation] = value;
  return values;
}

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

void explain(Fate::Kind kind, Predictions& out) {
  switch (kind) {
    case Fate::Kind::starts_there:
      out.notes.emplace_back("Mean field is the fixed point at which the mean initial densities lie.");
      break;
    case Fate::Kind::settles:
      out.notes.emplace_back("Mean field is the fixed point that the mean initial densities flow to.");
      break;
    case Fate::Kind::circles:
      out.notes.emplace_back(
          "Mean field is the fixed point that the flow from the mean initial densities circles; the flow had not come "
          "to rest when its integration ended.");
      break;
    case Fate::Kind::approaches:
      out.warnings.emplace_back(
          "The flow from the mean initial densities was too slow to follow to its end. Mean field is the nearest fixed "
          "point that it was approaching.");
      break;
    case Fate::Kind::unbounded:
      out.notes.emplace_back(
          "No mean_field or one_loop: the rate equations grow without bound from the initial state.");
      break;
    case Fate::Kind::unknown:
      out.notes.emplace_back(
          "No mean_field or one_loop: the flow from the initial state neither reaches nor circles a fixed point.");
      break;
  }
}

bool is_counter(const std::string& name, const Predictions& out) {
  return std::ranges::find(out.counters, name) != out.counters.end();
}

/// The inert products that are still being made where the other species come to rest. One that stops, as the
/// recovered of an epidemic do, has a final density and stays.
Support find_counters(const Model& model, Predictions& out) {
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
    out.counters.push_back(whole.names[a]);
    out.notes.push_back(
        fmt::format("{} only accumulates and acts on nothing, so it is left out; at the fixed point it grows by {:.6g} "
                    "per unit time.",
                    whole.names[a], growth[a]));
  }
  return counters;
}

struct Choice {
  FixedPoint point;
  Support present;
};

std::optional<Choice> choose_point(const Network& network, const std::vector<FixedPoint>& points, Predictions& out) {
  const Support present = network.closure(support_of(network.initial));
  const Fate fate = fate_among(network, present, points);
  const bool starts_empty = support_of(network.initial) == Support(network.size(), false);
  if (starts_empty && fate.point && !points.empty() && present != Support(network.size(), true) &&
      richest_point(network, points).density != fate.point->density) {
    out.warnings.emplace_back(
        "The model starts empty, so a run cannot reach the fixed point reported, which is that with most species.");
    return Choice{richest_point(network, points), Support(network.size(), true)};
  }
  explain(fate.kind, out);
  if (!fate.point) return std::nullopt;
  for (std::size_t a = 0; a < network.size(); ++a) {
    if (present[a] || is_counter(network.names[a], out)) continue;
    out.notes.push_back(
        fmt::format("{} is absent at the start and is never made, so mean_field and one_loop are those "
                    "of the other species alone.",
                    network.names[a]));
  }
  return Choice{*fate.point, present};
}

/// The least damped oscillation, or else the slowest relaxation.
void add_leading_mode(const Model& model, const Linearisation& uniform, const Dispersion& waves,
                      const std::optional<LinearNoise>& noise, Predictions& out) {
  Json& section = out.json["mean_field"];
  const ComplexVector& values = uniform.eigenvalues;
  if (uniform.stability == Stability::stable && !values.empty()) section["relaxation_rate"] = -values.front().real();
  const auto oscillation = leading_oscillation(values);
  if (oscillation) {
    section["omega"] = oscillation->imag();
  } else if (uniform.stability == Stability::unstable) {
    out.notes.emplace_back("No omega, gamma or D: nothing oscillates about this fixed point, and it repels.");
    return;
  } else {
    out.notes.emplace_back(
        "No omega: nothing oscillates about this fixed point. gamma and D are those of the slowest relaxation.");
  }
  // Where every total is conserved, no eigenvalue but 0 is left.
  const Complex pole = oscillation.value_or(values.empty() ? Complex() : values.front());
  section["gamma"] = 0.0 - pole.real();  // Never -0.
  const auto axis = diffusion_axis(model.lattice);
  if (!axis) {
    out.notes.emplace_back("No D: the model is well mixed.");
    return;
  }
  const double q = 2 * std::numbers::pi / static_cast<double>(model.lattice.shape[*axis]);
  // The one-loop D corrects that of `noise`, so both must follow the same branch.
  if (const auto diffusivity =
          noise && oscillation ? noise->diffusivity(axis_eps(q)) : waves.diffusivity(pole, *axis)) {
    section["D"] = *diffusivity;
  } else {
    out.notes.emplace_back("No D: the longest wave of this lattice does not continue the uniform mode in one way.");
  }
}

bool add_turing_mode(const std::optional<FastestMode>& mode, double rounding, Predictions& out) {
  if (!mode || mode->growth_rate <= rounding) return false;
  out.json["mean_field"]["turing"] = {{"eps", mode->eps}, {"growth_rate", mode->growth_rate}};
  out.notes.push_back(
      fmt::format("The uniform state is Turing unstable: modes near eps(k) = {:.3g} grow at rate {:.3g}.", mode->eps,
                  mode->growth_rate));
  out.warnings.emplace_back("Patterns form on this lattice, so a run does not stay at the mean-field densities.");
  return true;
}

void add_fixed_points(const Model& model, const Network& network, std::vector<FixedPoint> points,
                      const std::optional<Choice>& choice, Predictions& out) {
  if (choice) {
    const FixedPoint& chosen = choice->point;
    std::erase_if(points, [&](const FixedPoint& point) {
      return same_point(point.density, chosen.density) ||
             (point.in_continuum && chosen.in_continuum && support_of(point.density) == support_of(chosen.density));
    });
    points.insert(points.begin(), chosen);
  }
  Json list = Json::array();
  int attractors = 0;
  for (const FixedPoint& point : points) {
    const Linearisation linear = linearise(network, point.density);
    attractors += linear.stability == Stability::stable ? 1 : 0;
    Json entry = describe(model, point.density, linear);
    entry["eigenvalues"] = Json::array();
    for (const Complex value : linear.eigenvalues) entry["eigenvalues"].push_back({value.real(), value.imag()});
    entry["continuum"] = point.in_continuum;
    entry["reported"] = choice && list.empty();
    list.push_back(entry);
  }
  out.json["fixed_points"] = list;
  if (attractors > 1) {
    out.notes.push_back(fmt::format("{} fixed points are stable; noise can carry a run between them.", attractors));
  }
  if (network.conservation_laws().size() > out.counters.size()) {
    out.notes.emplace_back("The reactions conserve a total. Only fixed points with its initial value are listed.");
  }
  if (network.size() > max_species_searched_fully) {
    out.notes.emplace_back("With so many species, most fixed points that lack several of them are not searched for.");
  }
}

void add_thresholds(const Model& model, const Support& counters, const std::vector<FixedPoint>& points,
                    const std::optional<Choice>& choice, Predictions& out) {
  ThresholdFinder finder(model, counters);
  std::vector<std::string> without;
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (counters[a]) continue;
    const auto invasion = finder.invasion(a, points);
    if (!invasion) {
      without.push_back(model.species[a].name);
      continue;
    }
    Json& entry = out.json["extinction"][model.species[a].name];
    entry["growth_rate"] = invasion->growth_rate;
    entry["resident_density"] = by_species(model, invasion->resident_density);
    entry.update(describe(invasion->critical));
  }
  if (!without.empty()) {
    out.notes.push_back(
        fmt::format("No extinction threshold for {}: no steady state was found that lacks it and in "
                    "which nothing else grows.",
                    fmt::join(without, " or ")));
  }
  if (!choice) return;
  const CriticalValues boundary = finder.focus_node_boundary(choice->point.density);
  if (!boundary.empty()) out.json["focus_node_boundary"] = describe(boundary);
}

void note_closure(const Model& model, const Network& network, Predictions& out) {
  if (model.lattice.capacity == Count{1}) {
    out.notes.emplace_back(
        "Mean field treats sites as independent; near a threshold a lattice differs widely from it.");
  } else if (model.lattice.capacity) {
    out.notes.push_back(fmt::format(
        "Mean field fills the {} slots of each site independently (multinomial occupation), which is an approximation.",
        *model.lattice.capacity));
  }
  if (network.has_formulas()) {
    out.notes.emplace_back(
        "Mean field takes each propensity at the mean densities, which needs many particles on a site.");
  }
}

const char* why_no_loops(const Network& network) {
  if (network.has_capacity()) return "No one_loop: it expands about Poisson occupation, which a capacity rules out.";
  if (network.has_formulas()) return "No one_loop: its vertices are those of mass action, and a propensity has none.";
  return "No one_loop: with pair reactions it needs a stable uniform state and no conserved total.";
}

std::optional<ReportedState> add_chosen_point(const Model& model, const Network& whole, const Choice& choice,
                                              Predictions& out) {
  const Network network = whole.restricted_to(choice.present);
  const Vector density = entries_in(choice.present, choice.point.density);
  const Linearisation uniform = linearise(network, density);
  const bool unstable = uniform.stability == Stability::unstable;
  out.json["mean_field"] = describe(model, choice.point.density, uniform);
  if (choice.point.in_continuum) {
    out.notes.emplace_back("This fixed point is one of a continuum: it depends on the initial state and its layout.");
  }
  if (unstable) {
    out.warnings.emplace_back("The fixed point is unstable, so a run does not stay at the mean-field densities.");
  }
  std::optional<LinearNoise> noise;
  if (network.is_on_site_mass_action()) noise.emplace(network, density);
  const Dispersion waves(network, density, model.lattice);
  add_leading_mode(model, uniform, waves, noise, out);
  const bool patterns =
      !unstable && add_turing_mode(noise ? fastest_mode(*noise, model.lattice.shape) : waves.fastest_mode(),
                                   neutral_tolerance(network) * std::max(uniform.rate_scale, waves.rate_scale()), out);
  if (noise) return ReportedState{choice.present, *noise, patterns};
  const bool damped = uniform.stability == Stability::stable && !patterns && network.conservation_laws().empty();
  if (network.is_mass_action() && damped) {
    out.pair_state = {choice.present, PairLoop(network, density, model.lattice)};
  } else {
    out.notes.emplace_back(why_no_loops(network));
  }
  return std::nullopt;
}

}  // namespace

std::optional<ReportedState> add_mean_field(const Model& model, Predictions& out, bool with_thresholds) {
  const Support counters = find_counters(model, out);
  const Network network(model, counters);
  const std::vector<FixedPoint> points = find_fixed_points(network);
  const auto choice = choose_point(network, points, out);
  note_closure(model, network, out);
  auto state = choice ? add_chosen_point(model, network, *choice, out) : std::nullopt;
  add_fixed_points(model, network, points, choice, out);
  if (with_thresholds) add_thresholds(model, counters, points, choice, out);
  return state;
}

}  // namespace popfield::theory
