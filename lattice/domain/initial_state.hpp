#pragma once

#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::inline domain {

/// For an engine to start its replicas from. The copy is made here, so that its code is compiled only once.
std::shared_ptr<const Model> kept_copy(const Model& model);

/// Receives particles to add: site of the lattice, species, number.
using AddParticles = std::function<void(const Point&, std::size_t, std::uint64_t)>;

/// Draws the part of the initial state that lies in `region`, at a cost that follows the particles there.
/// What a site gets does not depend on the region asked for.
void place_initial_particles(const Model& model, const Seed& seed, const Box& region, const AddParticles& add);

/// A lattice that one species fills to capacity, but for some boxes: the start of an epidemic, for one.
struct FullBackground {
  std::size_t species = 0;
  std::vector<Box> exceptions;
};

std::optional<FullBackground> full_background(const Model& model);

/// The counts of a site of the full background; zeros if there is none.
std::vector<Count> initial_background(const Model& model);

}  // namespace popfield::inline domain
