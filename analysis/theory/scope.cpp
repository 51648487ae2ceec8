#include "analysis/theory/scope.hpp"

#include <fmt/format.h>

#include <optional>
#include <variant>

namespace popfield::theory {

std::optional<std::string> obstacle_to(const Model& model, Features handled) {
  if (const std::optional<FeatureUse> other = ModelTraits(model).first_beyond(handled))
    return fmt::format("{} ({})", phrase_of(other->feature), other->key);
  for (const Reaction& reaction : model.reactions) {
    if (reaction.pair && std::holds_alternative<VaryingRate>(reaction.law))
      return fmt::format("a rate between sites that names a species (\"{}\")", reaction.equation);
  }
  for (const Species& species : model.species) {
    for (std::size_t down = 0; down < species.hops.size(); down += 2) {
      const bool is_biased = species.hops[down].expression != species.hops[down + 1].expression;
      if (is_biased && model.lattice.boundary[down / 2] != Boundary::periodic)
        return fmt::format("a drift towards a wall (species.{}.hop)", species.name);
    }
  }
  return std::nullopt;
}

bool is_in_scope(const Model& model, Features handled, const char* result, Remarks& remarks) {
  const std::optional<FeatureUse> other = ModelTraits(model).first_beyond(handled);
  if (other) remarks.note(fmt::format("No {}: that theory does not handle {}.", result, phrase_of(other->feature)));
  return !other;
}

}  // namespace popfield::theory
