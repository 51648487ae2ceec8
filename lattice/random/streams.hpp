#pragma once

#include <array>
#include <cstdint>

#include <Random123/philox.h>

namespace popfield::inline random {

/// What random numbers are for. Each purpose has its own key, so none can disturb another.
enum class Stream : std::uint32_t {
  initial_density,
  initial_count,
  hop,
  rare_hop,
  wall_loss,
  first_reaction,
  later_reactions,
  busy_site,
  dither,
  event,
  pair_event,
  noise,
  delay,
  common_hop,
  disorder,
  intervention,
  restarted_clock,
  thinning,
  reservoir,
  directed_hop,
};

inline constexpr int philox_rounds = 10;

using RandomBlock = std::array<std::uint32_t, 4>;

/// A key of the Philox4x32 generator (Salmon, Moraes, Dror and Shaw 2011). Counters are global sites, steps and
/// times, never ranks: that is what makes a trajectory the same on any rank count.
struct RandomKey {
  std::uint32_t low = 0;
  std::uint32_t high = 0;

  RandomBlock block(std::uint64_t first, std::uint64_t second) const {
    const philox4x32_ctr_t counter = {{static_cast<std::uint32_t>(first), static_cast<std::uint32_t>(first >> 32),
                                       static_cast<std::uint32_t>(second), static_cast<std::uint32_t>(second >> 32)}};
    const philox4x32_ctr_t words = philox4x32_R(philox_rounds, counter, {{low, high}});
    return {words.v[0], words.v[1], words.v[2], words.v[3]};
  }
};

/// The random numbers of one replica of one run.
struct Seed {
  std::uint64_t run = 0;
  std::uint64_t replica = 0;

  /// `part` tells apart the users of one stream, such as species.
  RandomKey key(Stream stream, std::uint32_t part = 0) const {
    const RandomKey root{static_cast<std::uint32_t>(run), static_cast<std::uint32_t>(run >> 32)};
    const RandomBlock words = root.block(replica, std::uint64_t{static_cast<std::uint32_t>(stream)} << 32 | part);
    return {words[0], words[1]};
  }
};

inline std::uint64_t join_words(std::uint32_t low, std::uint32_t high) { return std::uint64_t{high} << 32 | low; }

/// Uniform in (0, 1), from the top 52 bits.
inline double to_uniform(std::uint64_t bits) {
  return (static_cast<double>(static_cast<std::int64_t>(bits >> 12)) + 0.5) * 0x1p-52;
}

}  // namespace popfield::inline random
