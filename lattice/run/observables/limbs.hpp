#pragma once

#include <cstdint>

// A 128-bit sum kept as three words, which MPI can add for 2^21 ranks without a carry being lost.
namespace popfield::inline run {

__extension__ using WideSum = __int128;

inline constexpr int limb_count = 3;
inline constexpr int limb_bits = 42;

inline WideSum join_limbs(const std::int64_t* limbs) {
  constexpr WideSum base = WideSum{1} << limb_bits;
  return (limbs[2] * base + limbs[1]) * base + limbs[0];
}

inline void add_to_limbs(WideSum value, std::int64_t* limbs) {
  constexpr WideSum mask = (WideSum{1} << limb_bits) - 1;
  value += join_limbs(limbs);
  limbs[0] = static_cast<std::int64_t>(value & mask);
  limbs[1] = static_cast<std::int64_t>(value >> limb_bits & mask);
  limbs[2] = static_cast<std::int64_t>(value >> 2 * limb_bits);
}

}  // namespace popfield::inline run
