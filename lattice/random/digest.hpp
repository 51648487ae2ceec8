#pragma once

#include <cstdint>
#include <initializer_list>

namespace popfield::inline random {

/// Folds a value into a hash, with the finaliser of SplitMix64.
inline std::uint64_t mix(std::uint64_t hash, std::uint64_t value) {
  for (const std::uint64_t word : {std::uint64_t{0x9E3779B97F4A7C15}, value}) {
    hash += word;
    hash = (hash ^ hash >> 30) * 0xBF58476D1CE4E5B9;
    hash = (hash ^ hash >> 27) * 0x94D049BB133111EB;
    hash ^= hash >> 31;
  }
  return hash;
}

}  // namespace popfield::inline random
