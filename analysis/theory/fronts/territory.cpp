#include "analysis/theory/fronts/territory.hpp"

#include <algorithm>

#include "analysis/theory/mean_field/dispersion.hpp"
#include "analysis/theory/mean_field/flow.hpp"
#include "lattice/model/seed_region.hpp"

namespace popfield::theory {
namespace {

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

/// What the placements that are larger than the seed put on each of their sites.
double density_outside(const SeedRegion& seed, const Species& species, double volume) {
  double density = 0;
  for (const Placement& placement : species.initial) {
    if (placement.box.sites() <= seed.box.sites()) continue;
    if (placement.count) {
      density += static_cast<double>(*placement.count) / (static_cast<double>(placement.box.sites()) * volume);
    } else {
      density += placement.density;
    }
  }
  return density;
}

std::optional<Territory> seeded_territory(const Model& model, Network network, const SeedRegion& seed) {
  for (std::size_t a = 0; a < network.size(); ++a) {
    network.initial[a] = density_outside(seed, model.species[a], model.lattice.volume);
  }
  if (network.initial[seed.species] > 0) return std::nullopt;
  return territory_of(model, network, seed.species);
}

}  // namespace

std::optional<Territory> choose_territory(const Model& model, const Network& network) {
  if (const std::optional<SeedRegion> seed = find_seed(model)) return seeded_territory(model, network, *seed);
  if (network.size() > max_species_searched_fully) return std::nullopt;
  std::optional<Territory> best;
  for (std::size_t a = 0; a < network.size(); ++a) {
    const std::optional<Territory> territory = territory_of(model, network, a);
    if (!territory || territory->growth_rate <= 0) continue;
    if (!best || std::ranges::count(territory->ahead, 0.0) < std::ranges::count(best->ahead, 0.0)) best = territory;
  }
  return best;
}

}  // namespace popfield::theory
