#include "analysis/theory/fronts/territory.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "analysis/theory/mean_field/flow.hpp"
#include "analysis/theory/network/network.hpp"

namespace popfield::theory {
namespace {

std::optional<Vector> settled_from(Network network, Vector start) {
  network.initial = std::move(start);
  const Fate fate = follow_flow(network, find_fixed_points(network));
  if (!fate.point || (fate.kind != Fate::Kind::starts_there && fate.kind != Fate::Kind::settles)) return std::nullopt;
  return fate.point->density;
}

/// The invader must be absent from `start`, and nothing there may make it.
std::optional<Territory> vacant_territory(const Network& network, const Vector& start, std::size_t invader) {
  const Support residents = network.closure(support_of(start));
  if (residents[invader]) return std::nullopt;
  const std::optional<Vector> ahead = settled_from(network, start);
  if (!ahead) return std::nullopt;
  Territory territory{invader, *ahead, {}, 0};
  Support with_invader = residents;
  with_invader[invader] = true;
  with_invader = network.closure(with_invader);
  const Support inert = network.inert_products();
  for (std::size_t a = 0; a < network.size(); ++a) {
    if (with_invader[a] && !residents[a] && (a == invader || !inert[a])) territory.absent.push_back(a);
  }
  const double rate = eigenvalues(submatrix(network.jacobian(*ahead), territory.absent)).front().real();
  territory.growth_rate = std::abs(rate) < 1e-12 * std::min(network.turnover(*ahead), 1e100) ? 0 : rate;
  return territory;
}

/// For an invader that is present on both sides. The rate is the leading one that no conservation law holds at 0.
std::optional<Territory> shared_territory(const Network& network, const Vector& start, std::size_t invader) {
  const std::optional<Vector> ahead = settled_from(network, start);
  if (!ahead) return std::nullopt;
  for (const Complex value : eigenvalues(network.jacobian(*ahead))) {
    if (std::abs(value.real()) > 1e-9 * network.turnover(*ahead)) return Territory{invader, *ahead, {}, value.real()};
  }
  return std::nullopt;
}

double density_placed(const Placement& placement, double volume) {
  if (!placement.count) return placement.density;
  return static_cast<double>(*placement.count) / (static_cast<double>(placement.box.sites()) * volume);
}

/// Halfway from the seed to the end of its longer side, or to the middle of the rest of a ring.
Point site_beyond(const SeedRegion& seed, const Lattice& lattice, std::size_t axis) {
  Point site{};
  for (int other = 0; other < lattice.dimensions(); ++other) {
    site[other] = (seed.box.lower[other] + seed.box.upper[other]) / 2;
  }
  const Index length = lattice.shape[axis];
  const Index before = seed.box.lower[axis];
  const Index after = length - seed.box.upper[axis];
  if (lattice.boundary[axis] == Boundary::periodic) {
    site[axis] = (seed.box.upper[axis] + (before + after) / 4) % length;
  } else {
    site[axis] = after >= before ? seed.box.upper[axis] + after / 2 : before / 2;
  }
  return site;
}

/// Under a capacity, the seeded species takes its room from the others.
Vector densities_at(const Point& site, const Model& model, std::size_t seeded) {
  Vector density(model.species.size());
  for (std::size_t a = 0; a < density.size(); ++a) {
    for (const Placement& placement : model.species[a].initial) {
      if (placement.box.contains(site)) density[a] += density_placed(placement, model.lattice.volume);
    }
  }
  if (!model.lattice.capacity) return density;
  const double full = *model.lattice.capacity / model.lattice.volume;
  const double own = std::min(std::exchange(density[seeded], 0), full);
  const double others = filling(density, 1);
  if (others > full - own) {
    for (double& other : density) other *= (full - own) / others;
  }
  density[seeded] = own;
  return density;
}

/// The first site of the seed's densest part.
Point site_within(const SeedRegion& seed, const Model& model) {
  Point site = seed.box.lower;
  double densest = 0;
  for (const Placement& placement : model.species[seed.species].initial) {
    const double density = density_placed(placement, model.lattice.volume);
    if (placement.box == model.lattice.box() || density <= densest) continue;
    densest = density;
    site = placement.box.lower;
  }
  return site;
}

Vector blend(const Vector& from, const Vector& to, double share) {
  Vector between;
  for (std::size_t a = 0; a < from.size(); ++a) between.push_back(std::lerp(from[a], to[a], share));
  return between;
}

/// Whether the invader's density comes back after a nudge towards the other state. States that differ only in a
/// conserved total do not, and mix by diffusion.
bool withstands(const Network& network, const Vector& state, const Vector& other, std::size_t invader) {
  constexpr double nudge = 1e-3;
  const std::optional<Vector> after = settled_from(network, blend(state, other, nudge));
  return after &&
         std::abs((*after)[invader] - state[invader]) < 0.1 * nudge * std::abs(other[invader] - state[invader]);
}

bool are_bistable(const Network& network, const Vector& ahead, const Vector& behind, std::size_t invader) {
  const double gap = std::abs(behind[invader] - ahead[invader]);
  return gap > 1e-6 * std::max(behind[invader], ahead[invader]) && withstands(network, ahead, behind, invader) &&
         withstands(network, behind, ahead, invader);
}

/// Whether invaders that do not grow when rare do so in numbers.
bool ignites(const Network& network, const Territory& territory, const Vector& seeded) {
  return !territory.absent.empty() && std::ranges::any_of(Vector{0.1, 0.5, 1}, [&](double share) {
    const Vector density = blend(territory.ahead, seeded, share);
    const double noise = 1e-9 * network.turnover(density) * density[territory.invader];
    return network.drift(density)[territory.invader] > noise;
  });
}

}  // namespace

std::optional<Territory> seeded_territory(const Model& model, const SeedRegion& seed, std::size_t axis) {
  const Network whole(model);
  const Support inert = whole.inert_products();
  const std::size_t invader = seed.species;
  if (whole.reactions.empty() || inert[invader]) return std::nullopt;
  // What acts on nothing keeps its density ahead, even if it is made there for ever.
  const Network network(model, inert);
  const Vector outside = densities_at(site_beyond(seed, model.lattice, axis), model, invader);
  const Vector start = or_zero(without_counters(outside, inert));
  const Vector seeded = or_zero(without_counters(densities_at(site_within(seed, model), model, invader), inert));

  const bool is_present = network.closure(support_of(start))[invader];
  std::optional<Territory> territory =
      is_present ? shared_territory(network, start, invader) : vacant_territory(network, start, invader);
  if (!territory || (is_present && territory->growth_rate > 0)) return std::nullopt;

  const std::optional<Vector> settled = settled_from(network, seeded);
  territory->is_bistable =
      territory->growth_rate < 0 && settled && are_bistable(network, territory->ahead, *settled, invader);
  if (territory->growth_rate <= 0 && !territory->is_bistable && !ignites(network, *territory, seeded)) {
    return std::nullopt;
  }
  // A pulse leaves no invaders behind, and starts from the seed as it is.
  const bool persists = settled && (*settled)[invader] > 1e-9 * seeded[invader];
  territory->behind = persists ? *settled : seeded;
  for (std::size_t a = 0; a < inert.size(); ++a) {
    if (inert[a]) territory->ahead[a] = outside[a];
  }
  return territory;
}

std::optional<Territory> richest_territory(const Model& model) {
  const Network network(model);
  if (network.size() > max_species_searched_fully) return std::nullopt;
  std::optional<Territory> best;
  for (std::size_t a = 0; a < network.size(); ++a) {
    Vector start = network.initial;
    start[a] = 0;
    const std::optional<Territory> territory = vacant_territory(network, start, a);
    if (!territory || territory->growth_rate <= 0) continue;
    if (!best || std::ranges::count(territory->ahead, 0.0) < std::ranges::count(best->ahead, 0.0)) best = territory;
  }
  return best;
}

}  // namespace popfield::theory
