#pragma once

#include <array>
#include <cstdint>
#include <vector>

#include "lattice/model/model.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::split {

/// How many of a site's particles move by each of `hop_distances` along one axis, in one step.
using Moves = std::array<Count, 4>;
inline constexpr std::array<int, 4> hop_distances{-1, 1, -2, 2};
inline constexpr int move_kinds = std::ssize(hop_distances);

/// The usual moves fit a byte: three bits for each of the short distances, and one for each of the long.
struct HopCode {
  static constexpr std::array<int, 4> shifts{0, 3, 6, 7};
  static constexpr std::array<Count, 4> largest{7, 7, 1, 1};
  static constexpr std::uint8_t rare = 255;  ///< The moves are left to the next stage of the HopTable.

  static Count moves(std::uint8_t code, int kind) { return (Count{code} >> shifts[kind]) & largest[kind]; }
};

/// Samples the moves of all particles on a site in three stages, each of which takes what the one before has rounded
/// away: a random byte picks a common code, a word any code, and `draw_rare` anything.
///
/// With y = hop * step, a particle moves one site each way with probability y - 2 y^2, and two with y^2/2. That gives
/// the exact variance and fourth cumulant of the walk, so the error of a step is of order y^3.
class HopTable {
 public:
  static constexpr Count common_counts = 64;  ///< From this count on, the first stage settles nothing.
  static constexpr std::size_t common_pairs = 7;
  /// Codes beside their mirror images: no move, one, two opposite, two alike, a long one, and three.
  alignas(16) static constexpr std::array<std::uint8_t, 2 * common_pairs + 2> common_codes{
      0, 0, 1, 8, 9, 9, 2, 16, 64, 128, 10, 17, 3, 24, HopCode::rare, HopCode::rare};

  explicit HopTable(double hop_per_step);

  /// By count: a byte below this picks this pair or an earlier one, and its lowest bit picks the side.
  const std::uint8_t* bounds(std::size_t pair) const { return bounds_[pair].data(); }
  std::uint8_t common_code(Count count, std::uint8_t byte) const;

  /// Walker's alias table: 256 cells for each count, each a 24-bit threshold above an 8-bit alias. A word's low byte
  /// names the cell, and stands itself as the code if the word's upper bits are below the threshold.
  const std::uint32_t* cells() const { return cells_.data(); }

  /// The row that serves this count and every higher one: all its cells give HopCode::rare.
  Count last_row() const { return static_cast<Count>(rare_cases_.size()); }

  /// The moves of a site before the last row whose code came out as HopCode::rare.
  Moves draw_rare(Count count, Generator& random) const;

  /// The chance of a kind of move, for a particle that took none of the earlier kinds.
  double conditional_chance(int kind) const { return conditional_[kind]; }

  /// The share of the particles that did not move which one absorbing wall beside them has taken nevertheless:
  /// those that stepped out and back.
  double wall_loss() const { return chances_[2] / (1 - 2 * chances_[0] - 2 * chances_[2]); }

 private:
  /// Moves of the kinds before `overflowing` are fixed; that kind exceeds its bits, and the later ones are free.
  struct RareCase {
    double cumulative = 0;
    double tail = 0;  ///< Probability of the excess, given the fixed moves.
    std::uint8_t code = 0;
    std::uint8_t overflowing = 0;
  };

  bool add_row(Count count);
  double take_common_codes(Count count, std::array<double, 256>& chances);
  void draw_from(int first_kind, Count left, Moves& moves, Generator& random) const;

  std::array<double, 4> chances_;
  std::array<double, 4> conditional_{};
  std::vector<std::array<double, 4>> chances_of_none_;  ///< By count and kind: the first binomial term.
  alignas(16) std::array<std::array<std::uint8_t, common_counts>, common_pairs> bounds_{};
  std::vector<std::uint32_t> cells_;
  std::vector<std::vector<RareCase>> rare_cases_;
};

}  // namespace popfield::split
