#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/placing/placer.hpp"
#include "lattice/model/model.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::inline domain {

/// For an engine to start its replicas from. The copy is made here, so that its code is compiled only once.
std::shared_ptr<const Model> kept_copy(const Model& model);

/// Draws the part of the initial state that lies in `region`, at a cost that follows the particles there, or with a
/// mask or a profile the sites. What a site gets does not depend on the region asked for; a closed one gets nothing.
void place_initial_particles(const Model& model, const Seed& seed, const Box& region, const AddParticles& add);

/// When an event adds particles.
struct Occasion {
  double time = 0;
  std::span<const double> levers;
  std::uint64_t number = 0;  ///< Keys the random numbers: each call in a replica needs its own.
};

/// Draws an event's `add` on the rank's block, the same for any ranks. With no capacity `room` is empty, and any box
/// will do. Under one the call is collective, and `room` has the free slots of each site of the block, which it uses
/// up: a count takes random free slots, a density fills each free one with its chance, and what finds no room is not
/// added. Returns a warning if a profile had to be mended on this block.
std::optional<std::string> place_particles(const Model& model, const Seed& seed, std::span<const Addition> additions,
                                           const Occasion& occasion, const Box& block, std::span<Count> room,
                                           const Communicator& group, const AddParticles& add);

/// A lattice that one species fills to capacity, but for some boxes: the start of an epidemic, for one.
struct FullBackground {
  std::size_t species = 0;
  std::vector<Box> exceptions;
};

std::optional<FullBackground> full_background(const Model& model);

/// The counts of a site of the full background; zeros if there is none.
std::vector<Count> initial_background(const Model& model);

}  // namespace popfield::inline domain
