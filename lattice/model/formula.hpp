#pragma once

#include <map>
#include <numbers>
#include <string>
#include <vector>

#include "lattice/model/expression/formula.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// A text that the model's reader accepted, as a function of some names; the parameters are filled in.
inline Formula formula_of(const std::string& text, const Model& model, const std::vector<std::string>& arguments) {
  std::map<std::string, Expression> known{{"pi", Expression::constant(std::numbers::pi)}};
  for (const auto& [name, value] : model.parameters) known.insert_or_assign(name, Expression::constant(value));
  for (const std::string& name : arguments) known.erase(name);
  return {Expression(text).substituted(known), arguments};
}

}  // namespace popfield::inline model
