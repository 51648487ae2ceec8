#pragma once

#include <cstdint>

#include "lattice/random/streams.hpp"
#include "lattice/split/hops/hop_table.hpp"
#include "lattice/split/vectors/stretch.hpp"

// The vector part of hopping. Pointers are to the first site in hand, in arrays that are padded at the end.
namespace popfield::split {

/// Of the first two stages of a HopTable.
struct HopKeys {
  RandomKey byte, word;
};

/// Draws the HopCode of each site of a stretch. Lists the offsets of the rare ones, and returns their number.
/// Codes just past the stretch are overwritten, and so is one entry past the list.
std::size_t draw_hop_codes(const HopTable& table, const HopKeys& keys, std::uint64_t step, const Stretch& stretch,
                           const Count* counts, std::uint8_t* codes, std::uint16_t* rare);

/// Carries out the coded moves into and out of a number of sites that is a multiple of Stretch::padding.
/// Reads the codes two strides beyond either end.
void apply_hop_codes(const std::uint8_t* codes, Index stride, Index sites, Count* counts);

/// These two need no padding.
void add_counts(const Count* from, Index size, Count* to);
Count least_count(const Count* counts, Index size);

}  // namespace popfield::split
