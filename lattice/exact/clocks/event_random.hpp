#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "lattice/random/portable_math.hpp"

namespace popfield::exact {

/// In (0, 1), from the top 40 bits.
inline double short_uniform(std::uint64_t bits) {
  return std::bit_cast<double>(bits >> 24 << 12 | 0x3FF0000000000800) - 1;
}

/// What every event needs, from one Philox block counted by its global site and its time.
struct EventRandom {
  double own_wait = 0;  ///< Exponentials of mean 1.
  double partner_wait = 0;
  double pick = 0;  ///< In (0, 1): chooses the channel.
  std::uint64_t direction = 0;

  EventRandom() = default;
  EventRandom(std::uint64_t a, std::uint64_t b, std::uint64_t c, std::uint64_t d, std::uint64_t directions)
      : own_wait(to_exponential(short_uniform(a << 32 | (c << 24 & 0xFF000000)))),
        partner_wait(to_exponential(short_uniform(b << 32 | (c << 16 & 0xFF000000)))) {
    // The other 48 bits, times the number of directions: the whole part is one, and the fraction is uniform.
    const std::uint64_t scaled = (d << 16 | c >> 16) * directions;
    direction = scaled >> 48;
    pick = std::bit_cast<double>(scaled << 16 >> 12 | 0x3FF0000000000008) - 1;
  }
  EventRandom(const RandomBlock& block, std::uint64_t directions)
      : EventRandom(block[0], block[1], block[2], block[3], directions) {}
};

/// The EventRandom of many events, drawn by the vector.
struct EventBatch {
  static constexpr std::size_t size = 128;

  // Inputs: the halves of each global site and of the bits of each time.
  std::array<std::uint32_t, size> site_low{}, site_high{}, time_low{}, time_high{};
  std::array<double, size> own_wait{}, partner_wait{}, pick{};
  std::array<std::uint64_t, size> direction{};

  void draw(const RandomKey& key, std::size_t count, std::uint64_t directions);

  EventRandom operator[](std::size_t index) const {
    EventRandom random;
    random.own_wait = own_wait[index];
    random.partner_wait = partner_wait[index];
    random.pick = pick[index];
    random.direction = direction[index];
    return random;
  }
};

}  // namespace popfield::exact
