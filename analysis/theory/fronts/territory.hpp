#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/numerics/vectors.hpp"
#include "lattice/model/model.hpp"
#include "lattice/model/seed_region.hpp"

namespace popfield::theory {

/// A uniform state, and a species that may take it over.
struct Territory {
  std::size_t invader = 0;
  Vector ahead;
  std::vector<std::size_t> absent;  ///< The invader and what it brings along; empty if it is present ahead.
  double growth_rate = 0;           ///< Of a faint disturbance by the invader.
  Vector behind = {};               ///< What a front starts from; empty without a seed.
  bool is_bistable = false;         ///< Both `ahead` and `behind` are stable.
};

/// What the densities in the seed, and those beyond it along the axis, become. Empty where no front can form.
std::optional<Territory> seeded_territory(const Model& model, const SeedRegion& seed, std::size_t axis);

/// With no seed: the state with most species that another can enter.
std::optional<Territory> richest_territory(const Model& model);

}  // namespace popfield::theory
