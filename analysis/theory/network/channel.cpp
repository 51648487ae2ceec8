#include "analysis/theory/network/channel.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <map>
#include <numeric>
#include <stdexcept>
#include <tuple>
#include <variant>

#include "lattice/model/base/overloaded.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/kernel.hpp"

namespace popfield::theory {
namespace {

int particles_in(const std::vector<int>& counts) { return std::accumulate(counts.begin(), counts.end(), 0); }

/// V(0). It is kept, since a search for thresholds builds the network hundreds of times.
double weight_on_site(const Range& range, const Lattice& lattice) {
  thread_local std::map<std::tuple<Range::Kernel, double, double, std::vector<Index>>, double> known;
  const auto [entry, is_new] = known.try_emplace({range.kernel, range.width, range.exponent, lattice.shape}, 0.0);
  if (is_new) {
    const auto kernel = make_kernel(range, without_walls(lattice));
    for (const KernelEntry& one : kernel) {
      if (one.offset == Point{}) entry->second = kernel.size() == 1 ? 1 : one.weight;
    }
  }
  return entry->second;
}

/// A rate that names species alone, times the mean of the reactants' falling factorials.
Expression flux_at_rate(const VaryingRate& law, const Reaction& reaction, const Model& model) {
  POPFIELD_EXPECTS(!law.is_propensity && !reaction.pair);
  Expression flux = law.expression;
  for (std::size_t a = 0; a < reaction.reactants.size(); ++a) {
    for (int j = 0; j < reaction.reactants[a]; ++j) flux = flux * Expression::named(model.species[a].name);
  }
  return flux * Expression::constant(multinomial_factor(reaction.order(), model.lattice));
}

/// The reaction as its law gives it, on one site with no capacity.
Channel unhindered_channel(const Reaction& reaction, const Model& model) {
  Channel channel{reaction.reactants, reaction.products};
  std::visit(
      Overloaded{[&](const ConstantRate& law) { channel.rate = law.rate; },
                 [&](const NoisyRate& law) { channel.rate = law.at_mean; },
                 [&](const PropensityFormula& law) { channel.formula.emplace(law.expression, model.species_names()); },
                 [](const Delay&) { throw std::logic_error("a reaction with a delay has no rate equation"); },
                 [&](const VaryingRate& law) {
                   channel.formula.emplace(flux_at_rate(law, reaction, model), model.species_names());
                 }},
      reaction.law);
  return channel;
}

Channel on_site_channel(Channel channel, const std::optional<Pair>& pair, const Lattice& lattice) {
  if (!lattice.capacity) return channel;
  const int order = channel.order();
  const int growth = particles_in(channel.products) - order;
  const bool seeks_room = pair && !pair->partner;
  channel.room = room_beside(order, seeks_room ? std::max(growth, 1) : growth, lattice);
  if (!channel.formula) {
    channel.rate *= multinomial_factor(order, lattice);
  } else if (lattice.capacity == Count{1} && (order > 0 || growth > 0)) {
    // The site holds the reactants and nothing else, so the formula takes one value.
    Vector site(channel.reactants.begin(), channel.reactants.end());
    for (double& density : site) density /= lattice.volume;
    const double value = (*channel.formula)(site);
    channel.rate = value * std::pow(lattice.volume, order);
    channel.formula.reset();
  }
  return channel;
}

Channel two_site_channel(Channel channel, const Pair& pair, const Lattice& lattice) {
  channel.pair = pair;
  const int arrivals = particles_in(pair.partner_products);
  channel.room = room_beside(1, particles_in(pair.actor_products) - 1, lattice);
  channel.partner_room =
      pair.partner ? room_beside(1, arrivals - 1, lattice) : room_beside(0, std::max(arrivals, 1), lattice);
  return channel;
}

/// Whether a reactant other than `except` is absent.
bool lacks_reactant(const Channel& channel, const Vector& density, std::optional<std::size_t> except = {}) {
  for (std::size_t a = 0; a < density.size(); ++a) {
    if (channel.reactants[a] > 0 && density[a] <= 0 && a != except) return true;
  }
  return false;
}

double unhindered_flux(const Channel& channel, const Vector& density, Negatives negatives) {
  if (!channel.formula) return mass_action_flux(channel, density);
  const double value = lacks_reactant(channel, density) ? 0 : (*channel.formula)(density);
  return negatives == Negatives::keep_sign ? value : std::max(value, 0.0);
}

double unhindered_slope(const Channel& channel, const Vector& density, std::size_t species, Negatives negatives) {
  if (!channel.formula) return mass_action_flux(channel, density, {species});
  if (lacks_reactant(channel, density, species)) return 0;
  const double value = (*channel.formula)(density);
  // A flux that does not fade with its reactant jumps.
  if (value > 0 && lacks_reactant(channel, density)) return std::numeric_limits<double>::infinity();
  const double slope = channel.formula->slope(density, species);
  // Where the formula just reaches 0, the slope is that of the side on which it fires.
  const bool cut_off = value < -1e-9 * std::abs(slope * density[species]);
  return cut_off && negatives == Negatives::count_as_zero ? 0 : slope;
}

}  // namespace

double mass_action_flux(const Channel& channel, const Vector& density, std::initializer_list<std::size_t> by) {
  double value = channel.rate;
  for (std::size_t a = 0; a < density.size(); ++a) {
    int power = channel.reactants[a];
    for (const std::size_t species : by) {
      if (species != a) continue;
      if (power == 0) return 0;
      value *= power;
      --power;
    }
    for (; power > 0; --power) value *= density[a];
  }
  return value;
}

int Channel::order() const { return particles_in(reactants); }

int Channel::change_at_actor(std::size_t species) const {
  if (!pair) return change(species);
  return pair->actor_products[species] - (pair->actor == static_cast<int>(species) ? 1 : 0);
}

double Channel::flux(const Vector& density, Negatives negatives) const {
  const double bare = unhindered_flux(*this, density, negatives);
  if (room.needed == 0 && partner_room.needed == 0) return bare;
  return bare * room.chance(density) * partner_room.chance(density);
}

double Channel::slope(const Vector& density, std::size_t species, Negatives negatives) const {
  const double bare = unhindered_slope(*this, density, species, negatives);
  if (room.needed == 0 && partner_room.needed == 0) return bare;
  const double here = room.chance(density);
  const double there = partner_room.chance(density);
  return bare * here * there + unhindered_flux(*this, density, negatives) *
                                   (room.slope(density) * there + here * partner_room.slope(density));
}

double Channel::partner_slope(const Vector& density, std::size_t species) const {
  if (!pair) return 0;
  const double partners = pair->partner ? density[*pair->partner] : 1;
  const double own = pair->partner == static_cast<int>(species) ? partner_room.chance(density) : 0;
  return rate * density[pair->actor] * room.chance(density) * (own + partners * partner_room.slope(density));
}

bool Channel::can_fire(const Support& present) const {
  for (std::size_t a = 0; a < present.size(); ++a) {
    if (reactants[a] > 0 && !present[a]) return false;
  }
  return !formula || !formula->vanishes_on(present);
}

Channel Channel::restricted_to(const Support& present) const {
  Channel part = *this;
  part.reactants = entries_in(present, reactants);
  part.products = entries_in(present, products);
  if (part.formula) part.formula->restrict_to(present);
  if (part.pair) {
    Pair& sites = *part.pair;
    sites.actor = static_cast<int>(place_in(present, sites.actor));
    if (sites.partner) sites.partner = static_cast<int>(place_in(present, *sites.partner));
    sites.actor_products = entries_in(present, sites.actor_products);
    sites.partner_products = entries_in(present, sites.partner_products);
  }
  return part;
}

std::vector<Channel> channels_of(const Reaction& reaction, const Model& model) {
  const Channel unhindered = unhindered_channel(reaction, model);
  std::vector<Channel> channels{on_site_channel(unhindered, reaction.pair, model.lattice)};
  if (reaction.pair && kernel_radius(reaction.pair->range) > 0) {
    // Without a capacity, the acting site is a partner like any other.
    const double on_site = model.lattice.capacity ? weight_on_site(reaction.pair->range, model.lattice) : 0;
    channels.front().rate *= on_site;
    Channel& apart = channels.emplace_back(two_site_channel(unhindered, *reaction.pair, model.lattice));
    apart.kernel_share = 1 - on_site;
    apart.rate *= apart.kernel_share;
  }
  // A pair reaction that changes no total still moves particles.
  std::erase_if(channels, [](const Channel& channel) {
    return !(channel.rate > 0) || !channel.room.possible() || !channel.partner_room.possible() ||
           (!channel.pair && channel.reactants == channel.products);
  });
  return channels;
}

Lattice without_walls(Lattice lattice) {
  std::ranges::fill(lattice.boundary, Boundary::periodic);
  return lattice;
}

}  // namespace popfield::theory
