#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

// At a review a patch looks at the whole lattice, and chooses the cheapest of its exact ways to go on. The times of
// reviews and their outcomes follow from the model and its counts alone.
namespace popfield::exact {

/// Collective. Replaces each number by its sum over the ranks of the replica.
using SumOverRanks = std::function<void(std::span<std::uint64_t>)>;

/// In an engine's shared values, it precedes what the last review chose. The checkpoint of a release that had no
/// reviews ends before it, and goes on without them.
inline constexpr double review_mark = -0x1.5p1000;

inline std::span<const double> before_review(std::span<const double> shared) {
  return {shared.begin(), std::ranges::find(shared, review_mark)};
}

/// Without the mark.
inline std::span<const double> of_review(std::span<const double> shared) {
  return shared.subspan(std::min(before_review(shared).size() + 1, shared.size()));
}

}  // namespace popfield::exact
