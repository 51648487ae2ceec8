#pragma once

#include <cstddef>
#include <string>

// Paths of the real-valued series that events and `run.stop` leave in a run file, each [replica, time].
namespace popfield::inline store {

/// NaN until the replica has stopped, and then the time at which it did.
inline std::string stop_times() { return "/stop/time"; }

/// Of an event with a `when`, by its index in `Model::events`: how often it has acted, and when it last did, or NaN.
inline std::string event_counts(std::size_t event) { return "/events/" + std::to_string(event + 1) + "/count"; }
inline std::string event_last_times(std::size_t event) { return "/events/" + std::to_string(event + 1) + "/last_time"; }

inline std::string lever_values(const std::string& lever) { return "/parameters/" + lever; }

}  // namespace popfield::inline store
