#pragma once

#include <memory>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/decomposition.hpp"
#include "lattice/domain/engine.hpp"

namespace popfield::split {

/// Strang splitting of reactions and hops, with the model's run.step. `advance` goes to the nearest whole step.
/// The model must have a seed and a step that check_step accepts.
std::unique_ptr<Engine> make_split_engine(const Model& model, const Decomposition& decomposition,
                                          const Communicator& group);

/// Bytes that the engine of a block takes.
double split_memory(const Model& model, const Box& block);

}  // namespace popfield::split
