#pragma once

#include "analysis/theory/remarks.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {

/// Every theory treats a periodic lattice; `derive` remarks on walls once for all.
inline constexpr Features hops_and_walls{Feature::hops, Feature::reflecting_walls, Feature::absorbing_walls};

/// Whether the model uses only the `handled` features. If not, a note says why there is no `result`.
bool is_in_scope(const Model& model, Features handled, const char* result, Remarks& remarks);

}  // namespace popfield::theory
