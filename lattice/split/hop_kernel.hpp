#pragma once

#include <cstdint>

#include "lattice/random/streams.hpp"
#include "lattice/split/hop_table.hpp"
#include "lattice/split/stretch.hpp"

// The vector part of hopping. Arrays are those of a whole block, padded at the end.
namespace popfield {

/// Draws the HopCode of each site of a stretch. Lists the offsets of the rare ones, and returns their number.
/// Codes just past the stretch are overwritten.
std::size_t draw_hop_codes(const HopTable& table, const RandomKey& key, std::uint64_t step, const Stretch& stretch,
                           const Count* counts, std::uint8_t* codes, std::uint16_t* rare);

/// Carries out the coded moves into and out of a range whose size is a multiple of Stretch::padding.
/// Reads the codes two strides beyond either end.
void apply_hop_codes(const std::uint8_t* codes, Index stride, SiteRange range, Count* counts);

}  // namespace popfield
