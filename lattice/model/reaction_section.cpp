#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "lattice/model/equation.hpp"
#include "lattice/model/error.hpp"
#include "lattice/model/sections.hpp"
#include "lattice/model/spelling.hpp"

namespace popfield {
namespace {

constexpr int most_of_a_species = 1'000'000;

Equation read_equation(const Entry& entry) {
  const std::string& text = text_of(entry);
  try {
    return parse_equation(text);
  } catch (const InputError& error) {
    entry.reject(error.what());
  }
}

int species_of(const Term& term, const Entry& equation, const Model& model) {
  const std::vector<std::string> names = model.species_names();
  const auto found = std::ranges::find(names, term.name);
  if (found == names.end()) {
    equation.reject(
        fmt::format("unknown species '{0}'; declare [species.{0}], or {1}", term.name, suggest(term.name, names)));
  }
  return static_cast<int>(found - names.begin());
}

std::vector<int> stoichiometry(const std::vector<Term>& terms, const Entry& equation, const Model& model) {
  std::vector<int> counts(model.species.size());
  for (const Term& term : terms) {
    if (term.count == 0) continue;
    int& count = counts[species_of(term, equation, model)];
    count += term.count;
    if (count > most_of_a_species)
      equation.reject(fmt::format("a side holds at most {} of a species", most_of_a_species));
  }
  return counts;
}

}  // namespace

Reaction read_reaction(const Entry& entry, const Values& values, const Model& model) {
  entry.expect_table({"equation", "rate"});
  const Entry& equation = entry.require("equation", "\"A + B -> 2 A\"");
  const Equation sides = read_equation(equation);
  Reaction reaction;
  reaction.equation = equation.text;
  reaction.reactants = stoichiometry(sides.left, equation, model);
  reaction.products = stoichiometry(sides.right, equation, model);

  const Entry& rate = entry.require("rate", "1.0");
  reaction.rate = values.non_negative(rate, "a rate");
  if (reaction.rate > 0 && !std::isnormal(reaction.count_rate(model.lattice.volume))) {
    rate.reject("with this volume and order it leaves the range of a double; rescale the model");
  }
  return reaction;
}

}  // namespace popfield
