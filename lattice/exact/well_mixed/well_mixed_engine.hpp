#pragma once

#include <memory>

#include "lattice/domain/engine.hpp"
#include "lattice/model/channels/channel_table.hpp"

namespace popfield::exact {

/// Gillespie's direct method on the one site of a model with no lattice. A rank that is not the `owner` does nothing.
std::unique_ptr<Engine> make_well_mixed_engine(const Model& model, const ChannelTable& table, bool owner);

}  // namespace popfield::exact
