#pragma once

#include <string>
#include <vector>

#include "lattice/model/model.hpp"

namespace popfield::events {

/// Returns warnings of the times that the split method cannot keep. Throws InputError if an event comes too often in a
/// run that ends at `end`.
std::vector<std::string> check_events(const Model& model, double end);

/// What is settled for the user, and may surprise.
std::vector<std::string> notes_on_events(const Model& model, double record_interval);

}  // namespace popfield::events
