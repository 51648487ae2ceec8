#include "analysis/theory/fronts/front.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "analysis/theory/fluctuations/tauber.hpp"
#include "analysis/theory/fronts/territory.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "analysis/theory/scope.hpp"
#include "analysis/theory/start.hpp"
#include "lattice/model/kernel.hpp"
#include "lattice/model/seed_region.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr Features front_features =
    hops_and_walls | start_and_stop | Features{Feature::capacity,         Feature::neighbour_reactions,
                                               Feature::kernel_reactions, Feature::propensities,
                                               Feature::noisy_rates,      Feature::count_rates};

/// The reach of the widest; 0 if there is none.
Index power_law_radius(const Model& model) {
  Index radius = 0;
  for (const Reaction& reaction : model.reactions) {
    if (reaction.pair && reaction.pair->range.kernel == Range::Kernel::power_law && !never_fires(reaction.law))
      radius = std::max(radius, kernel_radius(reaction.pair->range));
  }
  return radius;
}

/// Whether the state ahead is known, and the kernels leave a front room. If not, a note says so.
bool has_steady_front(const Model& model, const Front& front, Remarks& remarks) {
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    if (!has_profile(model.species[a])) continue;
    if (front.is_seeded || a != front.invader) {
      remarks.note(
          fmt::format("No front speed: it needs a uniform state ahead, and the start of {} is given site by site.",
                      model.species[a].name));
      return false;
    }
  }
  const Index radius = power_law_radius(model);
  if (2 * radius >= model.lattice.shape[front.axis] && radius > 1) {
    remarks.note(
        "No front speed: a power-law kernel spans the lattice, so an invasion speeds up and forms no steady front.");
    return false;
  }
  if (radius > 1) {
    remarks.warn(
        fmt::format("The front speed rests on where the power-law kernel is cut off, at {} sites. An invasion speeds "
                    "up towards it over many such lengths, and with few particles stays well below it.",
                    radius));
  }
  return true;
}

double density_behind(const Territory& territory, const std::optional<MeanField>& mean_field) {
  const double density = mean_field ? mean_field->density[territory.invader].value_or(0) : 0;
  // A pulse leaves nothing behind, and is about as dense as what it feeds on.
  return density > 0 ? density : std::ranges::max(territory.ahead);
}

/// Cutting the edge off at one particle in N slows it by pi^2 kappa^2 v''/(2 ln^2 N).
std::optional<CutOffFront> cut_off_front(const LeadingEdge& front, double particles, Remarks& remarks) {
  const double shift = std::pow(std::numbers::pi * front.steepness / std::log(particles), 2) * front.curvature / 2;
  if (particles >= 10 && shift < front.speed / 2) return CutOffFront{particles, front.speed - shift};
  remarks.note(
      "No Brunet-Derrida front speed: there are too few particles on a site, and a real front is well below the "
      "linear-spreading speed.");
  return std::nullopt;
}

/// Eq. (5) of Tauber's paper: 2 sqrt(D (lambda rho - mu)), with the predators' D.
void add_predator_bounds(const Network& network, const std::optional<TauberPrediction>& tauber, Front& front) {
  if (!network.is_on_site_mass_action()) return;
  const std::optional<LotkaVolterra> rates = as_lotka_volterra(network);
  if (!rates || rates->predator != front.invader) return;
  front.bound = 2 * std::sqrt(network.hop[rates->predator] * front.growth_rate);
  if (!tauber) return;
  const double ratio = tauber->diffusivity / tauber->diffusivity0;
  if (ratio > 0) front.renormalised_bound = *front.bound * std::sqrt(ratio);
}

std::size_t front_axis(const Model& model, const std::optional<SeedRegion>& seed, std::size_t first_axis) {
  if (model.record.front && model.record.front->axis) return *model.record.front->axis;
  if (!seed) return first_axis;
  if (const std::optional<int> flat = seed->flat_axis(model.lattice)) return *flat;
  for (int axis = 0; axis < model.lattice.dimensions(); ++axis) {
    if (seed->box.length(axis) < model.lattice.shape[axis]) return axis;
  }
  return first_axis;
}

}  // namespace

std::optional<double> Front::speed() const {
  if (followed) return followed->speed;
  if (edge) return edge->speed;
  return std::nullopt;
}

bool is_finite(const Front& front) {
  const CutOffFront cut_off = front.brunet_derrida.value_or(CutOffFront{});
  const LeadingEdge edge = front.edge.value_or(LeadingEdge{});
  return finite_entries(front.density_ahead) &&
         all_finite({front.growth_rate, front.speed(), edge.speed, edge.steepness, front.bound,
                     front.renormalised_bound, cut_off.particles_per_site, cut_off.speed});
}

std::optional<Front> predict_front(const Model& model, const std::optional<MeanField>& mean_field,
                                   const std::optional<TauberPrediction>& tauber, Remarks& remarks) {
  const std::optional<std::size_t> first_axis = diffusion_axis(model.lattice);
  if (!first_axis) return std::nullopt;
  const std::optional<SeedRegion> seed = find_seed(model);
  if (const auto beyond = ModelTraits(model).first_beyond(front_features)) {
    if (seed || model.record.front)
      remarks.note(fmt::format("No front speed: the theory does not cover {}.", phrase_of(beyond->feature)));
    return std::nullopt;
  }
  const std::size_t axis = front_axis(model, seed, *first_axis);
  const std::optional<Territory> territory = seed ? seeded_territory(model, *seed, axis) : richest_territory(model);
  if (!territory) return std::nullopt;

  Front front;
  front.invader = territory->invader;
  front.axis = axis;
  front.is_seeded = seed.has_value();
  front.density_ahead = territory->ahead;
  front.growth_rate = territory->growth_rate;
  front.edge = find_leading_edge(model, *territory, axis);
  if ((territory->growth_rate > 0 && !front.edge) || !has_steady_front(model, front, remarks)) return std::nullopt;
  if (has_profile(model.species[front.invader]) && model.record.front) {
    front.is_seeded = true;
    remarks.note(
        "The front speed is that of linear spreading. A pushed front, or a start with a long tail, runs faster.");
  }
  if (seed) front.followed = follow_front(model, *territory, axis, front.edge);
  // A patch that holds its ground in the only stable state is a pattern, and no front.
  if (!front.edge && !territory->is_bistable && front.speed().value_or(0) <= 0) return std::nullopt;
  if (!front.edge && !front.followed) {
    remarks.note("No front speed: the rate equations' front between the two stable states did not become steady.");
    return std::nullopt;
  }
  if (!front.edge) return front;

  add_predator_bounds(Network(model), tauber, front);
  if (front.followed && front.followed->kind == FrontKind::pulled) {
    const double particles = density_behind(*territory, mean_field) * model.lattice.volume;
    front.brunet_derrida = cut_off_front(*front.edge, particles, remarks);
  }
  if (seed && !front.followed) {
    remarks.warn(
        "The front speed is that of linear spreading, and only a lower bound: the rate equations' own front did not "
        "become steady within the work allowed.");
  }
  return front;
}

}  // namespace popfield::theory
