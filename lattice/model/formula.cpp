#include "lattice/model/formula.hpp"

#include <algorithm>
#include <numbers>

namespace popfield::inline model {

Formula::Formula(const std::string& text, const Model& model, const std::vector<std::string>& arguments)
    : expression_(text) {
  for (std::size_t index = 0; index < expression_.names().size(); ++index) {
    const std::string& name = expression_.names()[index];
    if (const auto argument = std::ranges::find(arguments, name); argument != arguments.end()) {
      bindings_.emplace_back(&expression_.variable(index), argument - arguments.begin());
    } else {
      expression_.variable(index) =
          name == "pi" && !model.parameters.contains(name) ? std::numbers::pi : model.parameters.at(name);
    }
  }
}

bool Formula::uses(std::size_t argument) const {
  return std::ranges::any_of(bindings_, [&](const auto& binding) { return binding.second == argument; });
}

}  // namespace popfield::inline model
