#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>

namespace popfield::exact {

/// Later than `now` even if the wait rounds away: an event's time must be new, being the key of its numbers.
inline double time_after(double now, double wait) {
  constexpr double far_future = 1e300;  // The queue cannot file an infinite time.
  return std::max(std::min(now + wait, far_future), std::bit_cast<double>(std::bit_cast<std::uint64_t>(now) + 1));
}

}  // namespace popfield::exact
