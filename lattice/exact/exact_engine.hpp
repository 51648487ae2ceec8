#pragma once

#include <memory>
#include <optional>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/engine.hpp"

namespace popfield::exact {

/// The exact continuous-time process of any model that has a seed.
/// `halo` is the depth of the ghost layers, in sites; it is raised to the reach of one event, and affects only speed.
std::unique_ptr<Engine> make_exact_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group, std::optional<Index> halo = {});

/// Bytes that the engine of a block takes when all its sites are active.
double exact_memory(const Model& model, const Decomposition& decomposition, std::optional<Index> halo = {});

}  // namespace popfield::exact
