#include "lattice/model/seed_region.hpp"

namespace popfield::inline model {

std::optional<int> SeedRegion::flat_axis(const Lattice& lattice) const {
  std::optional<int> found;
  for (int axis = 0; axis < lattice.dimensions(); ++axis) {
    if (box.length(axis) == lattice.shape[axis]) continue;
    if (found) return std::nullopt;
    found = axis;
  }
  return found;
}

std::optional<SeedRegion> find_seed(const Model& model) {
  std::optional<SeedRegion> best;
  std::pair<bool, Index> best_rank;
  for (std::size_t species = 0; species < model.species.size(); ++species) {
    std::optional<Box> bounds;
    bool has_background = false;
    for (const Placement& placement : model.species[species].initial) {
      if (placement.count.value_or(0) == 0 && placement.density == 0 && !placement.profile) continue;
      if (placement.box == model.lattice.box()) {
        has_background = true;
        continue;
      }
      if (!bounds) bounds = placement.box;
      for (int axis = 0; axis < max_dimensions; ++axis) {
        bounds->lower[axis] = std::min(bounds->lower[axis], placement.box.lower[axis]);
        bounds->upper[axis] = std::max(bounds->upper[axis], placement.box.upper[axis]);
      }
    }
    if (!bounds || *bounds == model.lattice.box()) continue;
    if (const std::pair rank{has_background, bounds->sites()}; !best || rank < best_rank) {
      best = {species, *bounds};
      best_rank = rank;
    }
  }
  return best;
}

}  // namespace popfield::inline model
