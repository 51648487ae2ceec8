#pragma once

#include <optional>

#include "lattice/model/model.hpp"

namespace popfield::inline model {

/// Where a front or a cluster starts.
struct SeedRegion {
  std::size_t species = 0;
  Box box;  ///< Round all of that species' boxes and sites.

  /// The one axis along which the box is not the whole lattice, if there is just one.
  std::optional<int> flat_axis(const Lattice& lattice) const;
};

/// Of the species that start only in boxes or at sites, the one that starts in the least room. Failing that, of those
/// that have a box beside their background.
std::optional<SeedRegion> find_seed(const Model& model);

}  // namespace popfield::inline model
