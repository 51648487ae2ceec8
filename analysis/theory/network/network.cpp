#include "analysis/theory/network/network.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "analysis/theory/start.hpp"
#include "lattice/model/base/precondition.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {
namespace {

bool needs_room(const Channel& channel) { return channel.room.needed > 0 || channel.partner_room.needed > 0; }

bool stays_full(const Network& network, const Lattice& lattice) {
  if (network.filling(network.initial) < 1 - 1e-12 || lattice.has(Boundary::absorbing)) return false;
  const Support present = network.closure(support_of(network.initial));
  return std::ranges::none_of(network.reactions, [&](const Channel& channel) {
    const int left = std::accumulate(channel.products.begin(), channel.products.end(), 0);
    return channel.can_fire(present) && !needs_room(channel) && left < channel.order();
  });
}

}  // namespace

Network::Network(const Model& model, const Support& counters) {
  POPFIELD_EXPECTS(counters.empty() || counters.size() == model.species.size());
  const Vector start = mean_start_of(model);
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    names.push_back(model.species[a].name);
    hop.push_back(model.species[a].hop);
    initial.push_back(a < counters.size() && counters[a] ? 0 : start[a]);
  }
  if (const auto capacity = model.lattice.capacity) {
    room = {static_cast<double>(*capacity), 1, model.lattice.volume / *capacity};
  }
  for (Reaction reaction : model.reactions) {
    for (std::size_t a = 0; a < counters.size(); ++a) {
      if (!counters[a]) continue;
      reaction.products[a] = 0;
      if (!reaction.pair) continue;
      reaction.pair->actor_products[a] = 0;
      reaction.pair->partner_products[a] = 0;
    }
    for (Channel& channel : channels_of(reaction, model)) reactions.push_back(std::move(channel));
  }
  if (stays_full(*this, model.lattice)) {
    std::erase_if(reactions, needs_room);
    std::ranges::fill(hop, 0.0);
  }
}

bool Network::has_formulas() const {
  return std::ranges::any_of(reactions, [](const Channel& channel) { return channel.formula.has_value(); });
}

bool Network::has_pairs() const {
  return std::ranges::any_of(reactions, [](const Channel& channel) { return channel.pair.has_value(); });
}

Support Network::inert_products() const {
  Support inert(size(), false);
  if (has_capacity()) return inert;  // Every particle takes room.
  for (std::size_t a = 0; a < size(); ++a) {
    const auto makes = [&](const Channel& channel) { return channel.products[a] > 0; };
    const auto needs = [&](const Channel& channel) {
      return channel.reactants[a] > 0 || (channel.formula && channel.formula->uses(a));
    };
    inert[a] = std::ranges::any_of(reactions, makes) && std::ranges::none_of(reactions, needs);
  }
  return inert;
}

Vector Network::drift(const Vector& density) const {
  POPFIELD_EXPECTS(density.size() == size());
  Vector result(size(), 0.0);
  for (const Channel& reaction : reactions) {
    const double events = reaction.flux(density);
    for (std::size_t a = 0; a < size(); ++a) result[a] += reaction.change(a) * events;
  }
  return result;
}

Matrix Network::jacobian(const Vector& density) const {
  POPFIELD_EXPECTS(density.size() == size());
  Matrix result = zero_matrix(size(), size());
  for (const Channel& reaction : reactions) {
    for (std::size_t b = 0; b < size(); ++b) {
      const double slope = reaction.slope(density, b);
      for (std::size_t a = 0; a < size(); ++a) {
        if (reaction.change(a) != 0) result(a, b) += reaction.change(a) * slope;
      }
    }
  }
  return result;
}

double Network::turnover(const Vector& density) const {
  double fastest = 0;
  for (const Channel& reaction : reactions) {
    for (std::size_t a = 0; a < size(); ++a) {
      if (reaction.change(a) == 0) continue;
      fastest = std::max(fastest, std::abs(reaction.change(a) * reaction.slope(density, a)));
    }
  }
  return fastest;
}

std::vector<Vector> Network::conservation_laws() const {
  Matrix changes = zero_matrix(reactions.size(), size());
  for (std::size_t r = 0; r < reactions.size(); ++r) {
    for (std::size_t a = 0; a < size(); ++a) changes(r, a) = reactions[r].change(a);
  }
  return null_space(changes);
}

std::vector<Vector> Network::site_conservation_laws() const {
  // Two rows for each reaction, by its sites, and one for each species' hop.
  Matrix changes = zero_matrix(2 * reactions.size() + size(), size());
  for (std::size_t a = 0; a < size(); ++a) {
    for (std::size_t r = 0; r < reactions.size(); ++r) {
      changes(2 * r, a) = reactions[r].change_at_actor(a);
      changes(2 * r + 1, a) = reactions[r].change(a) - reactions[r].change_at_actor(a);
    }
    if (hop[a] > 0) changes(2 * reactions.size() + a, a) = 1;
  }
  return null_space(changes);
}

Support Network::closure(Support present) const {
  POPFIELD_EXPECTS(present.size() == size());
  const auto fires = [](const Channel& channel, const Support& species) { return channel.can_fire(species); };
  return reachable_species(std::move(present), reactions, fires);
}

Network Network::restricted_to(const Support& present) const {
  POPFIELD_EXPECTS(present.size() == size());
  Network part;
  part.names = entries_in(present, names);
  part.hop = entries_in(present, hop);
  part.initial = entries_in(present, initial);
  part.room = room;
  for (const Channel& reaction : reactions) {
    if (reaction.can_fire(present)) part.reactions.push_back(reaction.restricted_to(present));
  }
  return part;
}

}  // namespace popfield::theory
