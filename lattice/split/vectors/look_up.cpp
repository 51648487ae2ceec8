#include "lattice/split/vectors/look_up.hpp"

#include <array>
#include <cstring>

namespace popfield::split {

void look_up(const void* table, const std::uint32_t* indices, std::size_t count, void* values) {
  constexpr std::size_t word = sizeof(std::uint32_t);
  for (std::size_t first = 0; first < count; first += 8) {
    std::array<std::uint32_t, 8> found;
#pragma GCC unroll 8
    for (std::size_t index = 0; index < found.size(); ++index)
      std::memcpy(&found[index], static_cast<const char*>(table) + word * indices[first + index], word);
    std::memcpy(static_cast<char*>(values) + word * first, found.data(), sizeof found);
  }
}

}  // namespace popfield::split
