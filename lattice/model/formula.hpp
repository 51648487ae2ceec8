#pragma once

#include <span>
#include <string>
#include <utility>
#include <vector>

#include "lattice/model/expression/expression.hpp"
#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// An expression of a model, such as a propensity, as a function of some names; its parameters are filled in.
class Formula {
 public:
  /// The text must be one that the model's reader accepted.
  Formula(const std::string& text, const Model& model, const std::vector<std::string>& arguments);

  double operator()(std::span<const double> arguments) {
    for (const auto& [variable, argument] : bindings_) *variable = arguments[argument];
    return expression_.evaluate();
  }

  /// Whether the text names this argument.
  bool uses(std::size_t argument) const;

 private:
  Expression expression_;
  std::vector<std::pair<double*, std::size_t>> bindings_;
};

}  // namespace popfield::inline model
