#pragma once

#include <cstddef>
#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::inline run {

/// A real series of the run file that copies one of the engine's shared numbers.
struct EventRecord {
  std::string path;
  std::size_t entry = 0;  ///< In Engine::save_shared.
};

/// The time of stopping, the acts of each event with a `when`, and the levers.
std::vector<EventRecord> event_records(const Model& model);

}  // namespace popfield::inline run
