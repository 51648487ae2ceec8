#include "lattice/model/resolve/edited_equation.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "lattice/model/base/error.hpp"
#include "lattice/model/file/equation.hpp"

namespace popfield::inline model {
namespace {

const std::string& name_of_species(std::size_t species, const Reaction& reaction, const Model& model) {
  if (species < model.species.size()) return model.species[species].name;
  throw InputError(
      fmt::format("{}: the reaction \"{}\" counts species {}, from 0, and the model has {}; remove it there",
                  model.source, reaction.equation, species, model.species.size()));
}

std::string spelled_side(const std::vector<int>& counts, const Reaction& reaction, const Model& model) {
  std::string side;
  for (std::size_t species = 0; species < counts.size(); ++species) {
    if (counts[species] == 0) continue;
    if (!side.empty()) side += " + ";
    if (counts[species] != 1) side += std::to_string(counts[species]) + " ";
    side += name_of_species(species, reaction, model);
  }
  return side.empty() ? "0" : side;
}

/// From the counts, whatever the reaction's `equation` says.
std::string spelled_equation(const Reaction& reaction, const Model& model) {
  const auto side = [&](const std::vector<int>& counts) { return spelled_side(counts, reaction, model); };
  if (!reaction.pair) return side(reaction.reactants) + " -> " + side(reaction.products);
  const Pair& pair = *reaction.pair;
  return fmt::format("{} + {} -> {} + {}", name_of_species(pair.actor, reaction, model),
                     pair.partner ? name_of_species(*pair.partner, reaction, model) : "0", side(pair.actor_products),
                     side(pair.partner_products));
}

bool is_equation(const std::string& text) {
  try {
    parse_equation(text);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

bool same_places(const Pair& one, const Pair& other) {
  return one.actor == other.actor && one.partner == other.partner && one.actor_products == other.actor_products &&
         one.partner_products == other.partner_products;
}

/// A vector that ends early holds 0 of the species beyond.
bool sums_match_places(const Reaction& reaction) {
  const Pair& pair = *reaction.pair;
  const auto count = [](const std::vector<int>& counts, int species) {
    return species < std::ssize(counts) ? counts[species] : 0;
  };
  for (int species = 0; species < std::max(std::ssize(reaction.reactants), std::ssize(reaction.products)); ++species) {
    const int taken = (pair.actor == species ? 1 : 0) + (pair.partner == species ? 1 : 0);
    const int made = count(pair.actor_products, species) + count(pair.partner_products, species);
    if (count(reaction.reactants, species) != taken || count(reaction.products, species) != made) return false;
  }
  return true;
}

}  // namespace

std::string equation_as_edited(const Reaction& reaction, const Model& model) {
  const Reaction unresolved;
  const Reaction& before = reaction.as_resolved ? *reaction.as_resolved : unresolved;
  const bool counts_changed = reaction.reactants != before.reactants || reaction.products != before.products;
  const bool places_changed = reaction.pair && before.pair && !same_places(*reaction.pair, *before.pair);
  const bool text_changed = reaction.equation != before.equation && is_equation(reaction.equation);
  if (text_changed && !counts_changed && !places_changed) return reaction.equation;
  if (reaction.pair && !sums_match_places(reaction) && !places_changed) {
    throw InputError(fmt::format(
        "{}: the reaction \"{}\" has a range, and its reactants and products are not those of its pair; edit the pair",
        model.source, reaction.equation));
  }
  return spelled_equation(reaction, model);
}

}  // namespace popfield::inline model
