#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "lattice/model/base/box.hpp"
#include "lattice/random/streams.hpp"

namespace popfield::exact {

/// The part of a tile of the lattice that lies in a region. A tile's lengths are powers of two.
struct TilePart {
  std::uint64_t tile = 0;    ///< Its number in the lattice.
  std::uint32_t corner = 0;  ///< Where the tile's first site is, or would be, in the region's array; modulo 2^32.
  Box part;                  ///< Counted from that site.
  bool whole = false;
};

/// Draws the ticks of one tile in one slice of time, in their order, by the vector.
struct TickSource {
  static constexpr std::size_t batch = 256;
  static constexpr std::uint32_t slice_units = 1 << 30;

  static constexpr std::uint32_t action_unit = 1024;

  int dimensions = 0;
  std::array<int, max_dimensions> bits{};  ///< Of the tile's lengths.
  std::array<std::uint32_t, max_dimensions> strides{};
  std::span<const std::uint32_t> thresholds;
  float units_per_tick = 0;      ///< On average.
  std::uint32_t spare_site = 0;  ///< Ticks outside the part go to it, and do nothing.

  bool draws_lots = false;

  // What `draw` gives.
  alignas(64) std::array<std::uint32_t, batch> gap{};  ///< Time since the tick before.
  alignas(64) std::array<std::uint32_t, batch> site{};
  alignas(64) std::array<std::uint32_t, batch> partner{};  ///< One stride away, with no regard for edges.
  alignas(64) std::array<std::uint32_t, batch> action{};   ///< Times action_unit.
  alignas(64) std::array<std::uint32_t, batch> direction{};
  alignas(64) std::array<float, batch> lot{};  ///< Uniform in (0, 1), if it `draws_lots`.

  std::array<std::uint32_t, batch + 16> doubts{};  ///< What `shut_gate` gives, with room for a vector beyond.

  /// Sixteen generators, whatever the width of a vector.
  alignas(64) std::array<std::array<std::uint32_t, 16>, 4> generators{};

  void start(const RandomKey& key, std::uint64_t tile, std::uint64_t slice);

  /// `count` is a multiple of 16, at most `batch`. The sequence does not depend on how it is cut into calls.
  void draw(const TilePart& tile, std::size_t count);

  /// The sum of the drawn gaps, or up to 2^-14 of a slice more.
  std::uint64_t span(std::size_t count) const;

  /// Adds `shut` to the action of each drawn tick whose lot is not below its height times `most`. Returns, in their
  /// order, the others whose lot is not below their height times `least`.
  std::span<const std::uint32_t> shut_gate(std::size_t count, const float* heights, float least, float most,
                                           std::uint32_t shut);
};

}  // namespace popfield::exact
