#include "lattice/model/resolve/sections/sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>

#include "lattice/model/base/spelling.hpp"
#include "lattice/model/variables.hpp"

namespace popfield::inline model {

std::vector<std::string> Scope::names(const Model& model) const {
  std::vector<std::string> list = species ? model.species_names() : std::vector<std::string>();
  if (noises) std::ranges::move(model.noise_names(), std::back_inserter(list));
  if (site) {
    for (const SiteField& field : model.fields) list.push_back(field.name);
    for (int axis = 0; axis < model.lattice.dimensions(); ++axis) list.push_back(coordinate_name(axis));
  }
  if (time) list.emplace_back(time_name);
  return list;
}

void warn_of_no_effect(const Entry& entry, const std::string& reason, Model& model) {
  const std::string warning = fmt::format("{}: {} has no effect {}", entry.place, entry.path, reason);
  // The directions of a reversible arrow are read one after the other.
  if (model.warnings.empty() || model.warnings.back() != warning) model.warnings.push_back(warning);
}

int species_named(const std::string& name, const Entry& entry, const Model& model) {
  const auto found = std::ranges::find(model.species, name, &Species::name);
  if (found == model.species.end()) {
    if (name == "Ø" || name == "ø") entry.reject(name + " is a letter; write 0 or ∅ for nothing");
    entry.reject(fmt::format("unknown species '{0}'; declare [species.{0}], or {1}", name,
                             suggest(name, model.species_names())));
  }
  return static_cast<int>(found - model.species.begin());
}

std::vector<int> stoichiometry(const std::vector<Term>& terms, const Entry& equation, const Model& model) {
  constexpr int most_of_a_species = 1'000'000;
  std::vector<int> counts(model.species.size());
  for (const Term& term : terms) {
    if (term.count == 0) continue;
    int& count = counts[species_named(term.name, equation, model)];
    count += term.count;
    if (count > most_of_a_species)
      equation.reject(fmt::format("a side holds at most {} of a species", most_of_a_species));
  }
  return counts;
}

}  // namespace popfield::inline model
