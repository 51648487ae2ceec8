#pragma once

#include <string>

namespace popfield::inline domain {

/// Bytes that the processes on this machine may still take: the least of free memory and the control group's limit.
double available_memory();

/// Bytes that this process alone may take; infinite if `ulimit -v` sets no limit.
double process_memory_limit();

/// As in "1.5 GiB".
std::string format_bytes(double bytes);

}  // namespace popfield::inline domain
