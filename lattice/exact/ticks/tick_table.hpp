#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "lattice/exact/sites/site_rates.hpp"

namespace popfield::exact {

/// A model with at most one particle on a site, as a table. Every site ticks at the same rate whatever it holds; a tick
/// has a direction and an action, and the table says what these do to the site and that neighbour.
/// A state is 0 for an empty site, and otherwise 1 + the species. The state after those is of a closed site.
struct TickTable {
  static constexpr int state_bits = 4;
  static constexpr std::uint8_t most_states = 1 << state_bits;

  struct Outcome {
    std::uint8_t own = 0;
    std::uint8_t other = 0;

    bool operator==(const Outcome&) const = default;
  };

  /// A factor of the site and the time. The table has its attempts at its peak, and each tick finds the gate open with
  /// the chance of the factor over that.
  struct Gate {
    std::optional<std::size_t> map, of_time;
    double peak = 1;

    bool operator==(const Gate&) const = default;
  };

  /// Of ticks that find all gates open. Gate g, if shut, adds this times 2^g to the action.
  std::size_t actions() const { return thresholds.size() + 2; }

  double rate = 0;
  std::size_t states = 0;
  std::vector<Gate> gates;
  /// A tick's action is the number of these that a uniform 32-bit word reaches. The action after the last does nothing.
  std::vector<std::uint32_t> thresholds;
  std::vector<Outcome> outcomes;      ///< [action][own state][other state]
  std::vector<std::uint8_t> at_wall;  ///< [action][own state], where the neighbour is blocked.
  std::array<bool, most_states> acts{};

  static std::size_t entry(std::size_t action, std::size_t own, std::size_t other) {
    return (action << state_bits | own) << state_bits | other;
  }
};

/// Empty unless ticks suit the model: capacity 1, bounded rates of like size, no reach beyond neighbours, and a start
/// that is neither tiny nor mostly inactive. The choice depends on the model alone, and checkpoints rely on it.
std::optional<TickTable> make_tick_table(const Model& model, SiteRates& rates);

}  // namespace popfield::exact
