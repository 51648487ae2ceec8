#pragma once

#include <optional>
#include <string>

#include "analysis/theory/remarks.hpp"
#include "lattice/model/traits.hpp"

namespace popfield::theory {

/// Every theory treats a periodic lattice; `derive` remarks on walls once for all.
inline constexpr Features hops_and_walls{Feature::hops, Feature::reflecting_walls, Feature::absorbing_walls};

/// These leave the rules as they are. A theory that lists them takes the mean of the start, and a replica that has not
/// stopped; `derive` says so.
inline constexpr Features start_and_stop{Feature::initial_profiles, Feature::stopping};

/// For a sentence: the first thing beyond the `handled` features, and its key. Even where they are handled, a rate that
/// names a species must act on one site, and a drift must not meet a wall.
std::optional<std::string> obstacle_to(const Model& model, Features handled);

/// Whether the model uses only the `handled` features. If not, a note says why there is no `result`.
bool is_in_scope(const Model& model, Features handled, const char* result, Remarks& remarks);

}  // namespace popfield::theory
