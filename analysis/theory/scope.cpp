#include "analysis/theory/scope.hpp"

#include <fmt/format.h>

#include <optional>

namespace popfield::theory {

bool is_in_scope(const Model& model, Features handled, const char* result, Remarks& remarks) {
  const std::optional<FeatureUse> other = ModelTraits(model).first_beyond(handled);
  if (other) remarks.note(fmt::format("No {}: that theory does not handle {}.", result, phrase_of(other->feature)));
  return !other;
}

}  // namespace popfield::theory
