#include "analysis/theory/fronts/front.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numbers>

#include "analysis/theory/fluctuations/tauber.hpp"
#include "analysis/theory/fronts/territory.hpp"
#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/numerics/mode_sums.hpp"
#include "lattice/model/seed_region.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

constexpr Features front_features{Feature::capacity,     Feature::reflecting_walls,    Feature::absorbing_walls,
                                  Feature::hops,         Feature::neighbour_reactions, Feature::kernel_reactions,
                                  Feature::propensities, Feature::noisy_rates};

struct PulledFront {
  double speed = 0;
  double steepness = 0;
  double curvature = 0;  ///< Of the speed against the steepness.
};

/// The least of s(kappa)/kappa, where s is the growth rate of a profile exp(-kappa x). Empty if there is no least.
std::optional<PulledFront> pulled_front(const Dispersion& dispersion, const Territory& territory, std::size_t axis) {
  const auto speed = [&](double kappa) {
    Vector wave(axis + 1);
    wave[axis] = kappa;
    const Matrix jacobian = submatrix(dispersion.jacobian_at_imaginary(wave), territory.absent);
    const bool finite = std::ranges::all_of(entries(jacobian), [](double entry) { return std::abs(entry) < 1e100; });
    return finite ? eigenvalues(jacobian).front().real() / kappa : HUGE_VAL;
  };
  constexpr double steepest = 40;
  constexpr double stride = 1.5;
  constexpr int bits = 26;
  double kappa = 1e-7;
  while (kappa < steepest && speed(stride * kappa) < speed(kappa)) kappa *= stride;
  if (kappa >= steepest) return std::nullopt;
  const auto [log_kappa, least] = boost::math::tools::brent_find_minima(
      [&](double x) { return speed(std::exp(x)); }, std::log(kappa / stride), std::log(kappa * stride), bits);
  kappa = std::exp(log_kappa);
  const double step = 1e-3 * kappa;
  return PulledFront{least, kappa, (speed(kappa + step) + speed(kappa - step) - 2 * least) / (step * step)};
}

double density_behind(const Territory& territory, const std::optional<MeanField>& mean_field) {
  const double density = mean_field ? mean_field->density[territory.invader].value_or(0) : 0;
  // A pulse leaves nothing behind, and is about as dense as what it feeds on.
  return density > 0 ? density : std::ranges::max(territory.ahead);
}

/// Cutting the edge off at one particle in N slows it by pi^2 kappa^2 v''/(2 ln^2 N).
std::optional<CutOffFront> cut_off_front(const PulledFront& front, double particles, Remarks& remarks) {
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

}  // namespace

bool is_finite(const Front& front) {
  const CutOffFront cut_off = front.brunet_derrida.value_or(CutOffFront{});
  return finite_entries(front.density_ahead) &&
         all_finite({front.growth_rate, front.linear_spreading, front.steepness, front.bound, front.renormalised_bound,
                     cut_off.particles_per_site, cut_off.speed});
}

std::optional<Front> predict_front(const Model& model, const std::optional<MeanField>& mean_field,
                                   const std::optional<TauberPrediction>& tauber, Remarks& remarks) {
  const std::optional<std::size_t> first_axis = diffusion_axis(model.lattice);
  if (!first_axis) return std::nullopt;
  if (const auto beyond = ModelTraits(model).first_beyond(front_features)) {
    remarks.note(fmt::format("No front speed: linear spreading does not cover {}.", phrase_of(beyond->feature)));
    return std::nullopt;
  }
  const std::optional<SeedRegion> seed = find_seed(model);
  std::size_t axis = *first_axis;
  if (seed) axis = seed->flat_axis(model.lattice).value_or(axis);
  if (model.record.front) axis = model.record.front->axis.value_or(axis);

  const Network network(model);
  const std::optional<Territory> territory = choose_territory(model, network);
  std::optional<PulledFront> pulled;
  if (territory && territory->growth_rate > 0) {
    pulled = pulled_front(Dispersion(network, territory->ahead, without_walls(model.lattice)), *territory, axis);
  }
  if (!pulled) {
    if (seed) {
      remarks.note(
          fmt::format("No front speed: linear spreading needs a steady state ahead in which a few {} grow and move.",
                      network.names[seed->species]));
    }
    return std::nullopt;
  }

  Front front;
  front.invader = territory->invader;
  front.axis = axis;
  front.density_ahead = territory->ahead;
  front.growth_rate = territory->growth_rate;
  front.linear_spreading = pulled->speed;
  front.steepness = pulled->steepness;
  add_predator_bounds(network, tauber, front);
  if (seed) {
    const double particles = density_behind(*territory, mean_field) * model.lattice.volume;
    front.brunet_derrida = cut_off_front(*pulled, particles, remarks);
  }
  return front;
}

}  // namespace popfield::theory
