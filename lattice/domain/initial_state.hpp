#pragma once

#include <functional>

#include "lattice/model/model.hpp"
#include "lattice/random/streams.hpp"

namespace popfield {

/// Receives particles to add: site of the lattice, species, number.
using AddParticles = std::function<void(const Point&, std::size_t, std::uint64_t)>;

/// Draws the part of the initial state that lies in `region`, at a cost that follows the part's size.
/// What a site gets does not depend on the region asked for.
void place_initial_particles(const Model& model, const Seed& seed, const Box& region, const AddParticles& add);

}  // namespace popfield
