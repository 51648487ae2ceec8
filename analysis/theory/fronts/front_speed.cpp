#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>
#include <cmath>
#include <numbers>

#include "analysis/theory/fluctuations/tauber.hpp"
#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/sections.hpp"
#include "lattice/model/seed_region.hpp"

namespace popfield::theory {
namespace {

/// A uniform state, and the species that are absent from it and could enter it.
struct Territory {
  std::size_t invader = 0;
  Vector ahead;
  std::vector<std::size_t> absent;
  double growth_rate = 0;
};

std::optional<Territory> territory_of(const Model& model, Network network, std::size_t invader) {
  network.initial[invader] = 0;
  const Support residents = network.closure(support_of(network.initial));
  if (residents[invader]) return std::nullopt;
  const Fate fate = follow_flow(network, find_fixed_points(network));
  if (!fate.point || (fate.kind != Fate::Kind::starts_there && fate.kind != Fate::Kind::settles)) return std::nullopt;
  Territory territory{invader, fate.point->density, {}, 0};
  Support with_invader = residents;
  with_invader[invader] = true;
  with_invader = network.closure(with_invader);
  for (std::size_t a = 0; a < network.size(); ++a) {
    if (with_invader[a] && !residents[a]) territory.absent.push_back(a);
  }
  const Matrix jacobian = Dispersion(network, territory.ahead, without_walls(model.lattice)).jacobian({});
  territory.growth_rate = eigenvalues(submatrix(jacobian, territory.absent)).front().real();
  return territory;
}

/// The seeded species, entering what the others become. With no seed: whichever can enter the richest state.
std::optional<Territory> choose_territory(const Model& model, Network network) {
  if (const std::optional<SeedRegion> seed = find_seed(model)) {
    for (std::size_t a = 0; a < network.size(); ++a) {
      network.initial[a] = 0;
      for (const Placement& placement : model.species[a].initial) {
        const auto sites = static_cast<double>(placement.box.sites());
        if (placement.box.sites() <= seed->box.sites()) continue;
        network.initial[a] += placement.count ? static_cast<double>(*placement.count) / (sites * model.lattice.volume)
                                              : placement.density;
      }
    }
    return network.initial[seed->species] > 0 ? std::nullopt : territory_of(model, network, seed->species);
  }
  std::optional<Territory> best;
  for (std::size_t a = 0; a < network.size() && network.size() <= max_species_searched_fully; ++a) {
    const std::optional<Territory> territory = territory_of(model, network, a);
    if (!territory || territory->growth_rate <= 0) continue;
    if (!best || std::ranges::count(territory->ahead, 0.0) < std::ranges::count(best->ahead, 0.0)) best = territory;
  }
  return best;
}

struct PulledFront {
  double speed = 0;
  double steepness = 0;  ///< The leading edge falls as exp(-steepness x).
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
  double kappa = 1e-7;
  while (kappa < 40 && speed(1.5 * kappa) < speed(kappa)) kappa *= 1.5;
  if (kappa >= 40) return std::nullopt;
  const auto [log_kappa, least] = boost::math::tools::brent_find_minima(
      [&](double x) { return speed(std::exp(x)); }, std::log(kappa / 1.5), std::log(kappa * 1.5), 26);
  kappa = std::exp(log_kappa);
  const double step = 1e-3 * kappa;
  return PulledFront{least, kappa, (speed(kappa + step) + speed(kappa - step) - 2 * least) / (step * step)};
}

/// Brunet and Derrida: cutting the edge off at one particle in N slows it by pi^2 kappa^2 v''/(2 ln^2 N).
void add_finite_density(const Model& model, const Territory& territory, const PulledFront& front, Sections& out) {
  const nlohmann::ordered_json behind =
      out.json.value("mean_field", nlohmann::ordered_json::object()).value("density", nlohmann::ordered_json::object());
  double density = behind.value(model.species[territory.invader].name, 0.0);
  // A pulse leaves nothing behind, and is about as dense as what it feeds on.
  if (density <= 0) density = *std::ranges::max_element(territory.ahead);
  const double particles = density * model.lattice.volume;
  const double shift = std::pow(std::numbers::pi * front.steepness / std::log(particles), 2) * front.curvature / 2;
  if (particles < 10 || !(shift < front.speed / 2)) {
    out.notes.emplace_back(
        "No Brunet-Derrida front speed: there are too few particles on a site, and a real front is well below the "
        "linear-spreading speed.");
    return;
  }
  out.json["front"]["particles_per_site"] = particles;
  out.json["front"]["brunet_derrida"] = front.speed - shift;
}

/// Eq. (5) of the paper: 2 sqrt(D (lambda rho - mu)), with the predators' D.
void add_paper_bound(const Network& network, const Territory& territory, Sections& out) {
  const auto rates = network.is_on_site_mass_action() ? as_lotka_volterra(network) : std::nullopt;
  if (!rates || rates->predator != territory.invader) return;
  const double bound = 2 * std::sqrt(network.hop[rates->predator] * territory.growth_rate);
  out.json["front"]["bound"] = bound;
  if (!out.json.contains("tauber")) return;
  const double ratio = out.json["tauber"]["D"].get<double>() / out.json["tauber"]["D0"].get<double>();
  if (ratio > 0) out.json["front"]["bound_with_D_R"] = bound * std::sqrt(ratio);
}

}  // namespace

void add_front_speed(const Model& model, Sections& out) {
  const std::optional<SeedRegion> seed = find_seed(model);
  if (!diffusion_axis(model.lattice)) return;
  std::size_t axis = diffusion_axis(model.lattice).value_or(0);
  if (seed) axis = seed->flat_axis(model.lattice).value_or(axis);
  if (model.record.front) axis = model.record.front->axis.value_or(axis);

  const Network network(model);
  const std::optional<Territory> territory = choose_territory(model, network);
  std::optional<PulledFront> front;
  if (territory && territory->growth_rate > 0)
    front = pulled_front(Dispersion(network, territory->ahead, without_walls(model.lattice)), *territory, axis);
  if (!front) {
    if (seed)
      out.notes.push_back(
          fmt::format("No front speed: linear spreading needs a steady state ahead in which a few {} grow and move.",
                      network.names[seed->species]));
    return;
  }
  out.json["front"] = {{"invader", network.names[territory->invader]},
                       {"axis", axis},
                       {"density_ahead", by_species(model, territory->ahead)},
                       {"growth_rate", territory->growth_rate},
                       {"linear_spreading", front->speed},
                       {"steepness", front->steepness}};
  if (out.json.contains("mean_field")) out.json["mean_field"]["front_speed"] = front->speed;
  add_paper_bound(network, *territory, out);
  if (seed) add_finite_density(model, *territory, *front, out);
}

}  // namespace popfield::theory
