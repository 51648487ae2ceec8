#pragma once

#include <cstdint>

#include "lattice/exact/ticks/tick_table.hpp"

// With ticks, a site is one byte: its state, and these bits above it.
namespace popfield::exact {

inline constexpr std::uint8_t state_mask = TickTable::most_states - 1;
inline constexpr std::uint8_t ghost_bit = 0x10;
inline constexpr std::uint8_t region_edge_bit = 0x20;
/// Ticks of another tile may reach it, or it is beside another rank's site.
inline constexpr std::uint8_t border_bit = 0x40;
/// A waiting tick concerns it.
inline constexpr std::uint8_t held_bit = 0x80;

}  // namespace popfield::exact
