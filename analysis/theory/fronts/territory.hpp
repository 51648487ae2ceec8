#pragma once

#include <cstddef>
#include <optional>
#include <vector>

#include "analysis/theory/network/network.hpp"
#include "lattice/model/model.hpp"

namespace popfield::theory {

/// A uniform state, and the species that are absent from it and could enter it.
struct Territory {
  std::size_t invader = 0;
  Vector ahead;
  std::vector<std::size_t> absent;
  double growth_rate = 0;
};

/// The seeded species, entering what the others become. With no seed: whichever can enter the richest state.
std::optional<Territory> choose_territory(const Model& model, const Network& network);

}  // namespace popfield::theory
