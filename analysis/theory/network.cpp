#include "analysis/theory/network.hpp"

#include <algorithm>
#include <cmath>

namespace popfield {

Support support_of(const Vector& density) {
  Support present;
  for (const double value : density) present.push_back(value > 0);
  return present;
}

Vector padded(const Support& present, const Vector& kept) {
  Vector all;
  auto next = kept.begin();
  for (const bool is_present : present) all.push_back(is_present ? *next++ : 0.0);
  return all;
}

bool can_fire(const Reaction& reaction, const Support& present) {
  for (std::size_t a = 0; a < present.size(); ++a) {
    if (reaction.reactants[a] > 0 && !present[a]) return false;
  }
  return true;
}

double flux(const Reaction& reaction, const Vector& density, std::initializer_list<std::size_t> by) {
  double value = reaction.rate;
  for (std::size_t a = 0; a < density.size(); ++a) {
    int power = reaction.reactants[a];
    for (const std::size_t species : by) {
      if (species != a) continue;
      if (power == 0) return 0;
      value *= power--;
    }
    for (; power > 0; --power) value *= density[a];
  }
  return value;
}

Network::Network(const Model& model) {
  for (std::size_t a = 0; a < model.species.size(); ++a) {
    names.push_back(model.species[a].name);
    hop.push_back(model.species[a].hop);
    initial.push_back(model.initial_density(a));
  }
  for (const Reaction& reaction : model.reactions) {
    if (reaction.rate > 0 && reaction.reactants != reaction.products) reactions.push_back(reaction);
  }
}

Vector Network::drift(const Vector& density) const {
  Vector result(size(), 0.0);
  for (const Reaction& reaction : reactions) {
    const double events = flux(reaction, density);
    for (std::size_t a = 0; a < size(); ++a) result[a] += reaction.change(a) * events;
  }
  return result;
}

Matrix Network::jacobian(const Vector& density) const {
  Matrix result(size(), size());
  for (const Reaction& reaction : reactions) {
    for (std::size_t b = 0; b < size(); ++b) {
      const double slope = flux(reaction, density, {b});
      for (std::size_t a = 0; a < size(); ++a) result(a, b) += reaction.change(a) * slope;
    }
  }
  return result;
}

double Network::turnover(const Vector& density) const {
  double fastest = 0;
  for (const Reaction& reaction : reactions) {
    for (std::size_t a = 0; a < size(); ++a) {
      fastest = std::max(fastest, std::abs(reaction.change(a) * flux(reaction, density, {a})));
    }
  }
  return fastest;
}

std::vector<Vector> Network::conservation_laws() const {
  Matrix changes(reactions.size(), size());
  for (std::size_t r = 0; r < reactions.size(); ++r) {
    for (std::size_t a = 0; a < size(); ++a) changes(r, a) = reactions[r].change(a);
  }
  return null_space(changes);
}

Support Network::closure(Support present) const {
  for (Support before; before != present;) {
    before = present;
    for (const Reaction& reaction : reactions) {
      if (!can_fire(reaction, present)) continue;
      for (std::size_t a = 0; a < size(); ++a) present[a] = present[a] || reaction.products[a] > 0;
    }
  }
  return present;
}

Network Network::restricted_to(const Support& present) const {
  Network part;
  part.names = entries_in(present, names);
  part.hop = entries_in(present, hop);
  part.initial = entries_in(present, initial);
  for (Reaction reaction : reactions) {
    if (!can_fire(reaction, present)) continue;
    reaction.reactants = entries_in(present, reaction.reactants);
    reaction.products = entries_in(present, reaction.products);
    part.reactions.push_back(reaction);
  }
  return part;
}

}  // namespace popfield
