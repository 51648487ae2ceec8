#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"

namespace popfield::theory {

/// Which species are present.
using Support = std::vector<bool>;

/// The entries that belong to present species.
template <typename Entry>
std::vector<Entry> entries_in(const Support& present, const std::vector<Entry>& all) {
  std::vector<Entry> kept;
  for (std::size_t a = 0; a < all.size(); ++a) {
    if (present[a]) kept.push_back(all[a]);
  }
  return kept;
}

/// Undoes `entries_in`, with zero for the absent.
Vector padded(const Support& present, const Vector& kept);

Support support_of(const Vector& density);

/// The index of a present species among those that are present.
std::size_t place_in(const Support& present, std::size_t species);

/// By species. A counter, which grows for ever and acts on nothing, has none.
using Densities = std::vector<std::optional<double>>;

Densities without_counters(const Vector& density, const Support& counters);

/// With zero for the counters.
Vector or_zero(const Densities& density);

}  // namespace popfield::theory
