#pragma once

#include <cstddef>
#include <cstdint>

namespace popfield::split {

/// Four-byte values[i] = table[indices[i]], for a count rounded up to 8. Plain loads are used because gather
/// instructions are several times slower on the many CPUs whose microcode guards them.
void look_up(const void* table, const std::uint32_t* indices, std::size_t count, void* values);

}  // namespace popfield::split
