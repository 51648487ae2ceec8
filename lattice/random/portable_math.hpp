#pragma once

#include <bit>
#include <cmath>
#include <cstdint>

#include "lattice/random/generator.hpp"

// The C library's functions differ in their last bit between CPUs, and an event's time is the key of its random
// numbers. Whatever goes into a time uses these instead.
namespace popfield::inline random {

/// -log(uniform) for a value in (0, 1], to 10^-12 relative. It also vectorises.
inline double to_exponential(double uniform) {
  // uniform = 2^-halvings m, with m between sqrt(1/2) and sqrt(2); then log m = 2 atanh((m - 1)/(m + 1)).
  const auto bits = std::bit_cast<std::uint64_t>(uniform);
  const std::uint64_t halvings = (0x3FF6A09E667F3BCC - bits) >> 52;
  const auto mantissa = std::bit_cast<double>(bits + (halvings << 52));
  const double s = (1 - mantissa) / (1 + mantissa);
  const double z = s * s;
  const double z2 = z * z;
  const double series = (2 + z * (2.0 / 3)) + z2 * (2.0 / 5 + z * (2.0 / 7)) +
                        z2 * z2 * ((2.0 / 9 + z * (2.0 / 11)) + z2 * (2.0 / 13 + z * (2.0 / 15)));
  return s * series + (std::bit_cast<double>(halvings | 0x4330000000000000) - 0x1p52) * 0.6931471805599453;
}

/// Marsaglia's polar method.
inline double sample_normal(Generator& random) {
  while (true) {
    const double x = 2 * random.uniform() - 1;
    const double y = 2 * random.uniform() - 1;
    if (const double radius = x * x + y * y; radius < 1) return x * std::sqrt(2 * to_exponential(radius) / radius);
  }
}

/// Drops the 24 bits in which a library function may differ.
inline double without_last_bits(double value) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(value) >> 24 << 24);
}

}  // namespace popfield::inline random
