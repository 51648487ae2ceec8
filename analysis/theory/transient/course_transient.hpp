#pragma once

#include <optional>

#include "analysis/theory/transient/transient.hpp"

namespace popfield::theory {

/// For any model without delays: `predict_transient` where the uniform equations hold, and otherwise the course of the
/// rate equations alone. Empty if there are no times, or with a note.
std::optional<Transient> transient_of(const Model& model, const TheoryOptions& options, Remarks& remarks);

}  // namespace popfield::theory
