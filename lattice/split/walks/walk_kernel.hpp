#pragma once

#include <array>
#include <cstdint>

#include "lattice/random/streams.hpp"
#include "lattice/split/hops/hop_table.hpp"
#include "lattice/split/vectors/rows.hpp"

// The vector part of walks whose rates differ by direction or by site.
namespace popfield::split {

/// What a site is to a walker.
struct Ground {
  static constexpr std::uint8_t closed = 0;  ///< Masked, or beyond a reflecting wall.
  static constexpr std::uint8_t open = 1;
  static constexpr std::uint8_t sink = 2;  ///< Beyond an absorbing wall.
};

/// rates = coefficient x factors, where a hop leads from an open site to one that is not closed, and else 0.
/// `factors` may be null. It reads and writes up to a vector past the end.
void fill_walk_rates(const std::uint8_t* from, const std::uint8_t* to, const float* factors, float coefficient,
                     Index size, float* rates);

/// Draws the moves of a stretch's particles along one axis, with one site in each SIMD lane.
///
/// With Q the generator times the step, a particle moves by the matrix 1 + Q + Q^2/2. That needs the rates of its own
/// site and of both neighbours.
struct WalkKernel {
  /// Of leaving along one axis, in a step. Beyond it shorter waves would be damped less than longer ones.
  static constexpr float largest_rate = 0.5F;
  static constexpr float largest_rounded_rate = largest_rate * (1 + 1e-5F);
  static constexpr Count most_particles = 64;  ///< A fuller site draws from a Multinomial.
  /// The kinds of move in the order of `cumulative`. The rarer come first, where a float resolves them best.
  static constexpr std::array<int, move_kinds> kinds{2, 3, 0, 1};

  struct Randomness {
    RandomKey byte_key, key, crowd_key;
    std::uint64_t step = 0;
    float dither = 0;
  };

  /// `shift` is -1, 0 or 1 sites along the axis, and `side` is 0 for hops down and 1 for hops up.
  float* rates_at(int shift, int side) { return rates[2 * (shift + 1) + side]; }

  /// Fills `cumulative` from the rates. Returns whether a site is beyond the largest rate, or has one that is no
  /// number.
  bool sum_chances(Index size);

  /// Fills `moves`, and takes the movers out of `counts`. Returns the largest count that it found.
  Count draw(const Randomness& randomness, const Stretch& stretch, Count* counts);

  Rows<float> rates{6, Stretch::longest};  ///< Per step.
  Rows<float> cumulative{move_kinds, Stretch::longest};
  Rows<Count> moves{move_kinds, Stretch::longest};  ///< In the order of `hop_distances`.

  /// Of the sites that a particle may leave: a random byte, the count and two bytes of offset; and the bits of
  /// `cumulative`.
  Rows<std::uint32_t> entries{1, Stretch::longest}, listed_sums{move_kinds, Stretch::longest};
  Rows<std::uint32_t> tallies{1, Stretch::longest};  ///< By site: a byte for the movers below each of `cumulative`.
  Rows<float> crowd_chances{move_kinds, Stretch::longest};
  Rows<Count> crowd_moves{move_kinds, Stretch::longest};
};

}  // namespace popfield::split
