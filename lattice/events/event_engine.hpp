#pragma once

#include <memory>

#include "lattice/domain/communicator.hpp"
#include "lattice/domain/engine.hpp"

namespace popfield::events {

inline bool has_events_or_stop(const Model& model) { return !model.events.empty() || model.run.stop.has_value(); }

/// Runs a model's events and `run.stop` round the engine of its method. Where conditions cannot be followed exactly,
/// they are tested at each multiple of `record_interval`. Its `save_shared` begins as DiaryLayout says.
std::unique_ptr<Engine> with_events(std::unique_ptr<Engine> method, const Model& model, double record_interval,
                                    const Box& block, const Communicator& group);

}  // namespace popfield::events
