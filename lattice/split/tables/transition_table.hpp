#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "lattice/split/tables/half_step_law.hpp"
#include "lattice/split/vectors/stretch.hpp"

namespace popfield::split {

/// Numbers the states of a table in 12 bits: the first count above the second.
struct TableLayout {
  static constexpr int state_bits = 12;
  static constexpr std::uint32_t open = (1U << state_bits) - 1;  ///< No state: the cells do not settle this site.

  /// The counts of a state are below these.
  CountPair limits() const { return {open >> second_bits, 1U << second_bits}; }
  std::uint32_t state_of(CountPair counts) const {
    return counts[0] < limits()[0] && counts[1] < limits()[1] ? counts[0] << second_bits | counts[1] : open;
  }
  CountPair counts_of(std::uint32_t state) const { return {state >> second_bits, state & (limits()[1] - 1)}; }

  int second_bits = 6;
};

/// Draws the end of half a step of reactions from the state at its start. Each of three stages takes what the one
/// before has rounded away or left out: 15 random bits pick a cell of an alias table and one of its two states; about
/// one site in 300 searches a list; and about one in 10^6 solves the master equation again.
///
/// A state's row is built on first use. It is a function of the state, so the order of building changes nothing.
class TransitionTable {
 public:
  /// Of a site's 16 random bits, the low ones name a cell and the upper 8 meet its threshold.
  static constexpr int cell_bits = 7;
  static constexpr std::size_t most_listed = 512;
  /// With every row built.
  static constexpr std::size_t most_bytes = ((std::size_t{4} << cell_bits) + 8 * most_listed)
                                            << TableLayout::state_bits;

  /// How the work is shared between the stages. Any values give the same distribution.
  struct Stages {
    HalfStepLaw::Window window{};
    double least_listed = 0x1p-26;
  };

  struct Keys {
    RandomKey cells, rest;
    std::uint64_t step = 0;
  };

  /// A site that the event process must take on, from the counts that it now has.
  struct Unfinished {
    Index offset = 0;
    double elapsed = 0;  ///< In steps. It is 0 or 1/2 if the site's state has no row.
  };

  TransitionTable(std::vector<TableReaction> reactions, TableLayout layout, Stages stages);

  /// Builds the row if need be. A state has none beyond the layout's limits, or if it would be slow to build or use.
  bool has_row(CountPair counts);

  /// Runs one or two half steps; one gives the beginning of the same trajectory. `counts` points, for both species, to
  /// the stretch's first site. The result holds until the next call.
  std::span<const Unfinished> run(const Keys& keys, const Stretch& stretch, int halves, std::array<Count*, 2> counts);

  const TableLayout& layout() const { return layout_; }

  /// By state and cell: an 8-bit threshold, the state for random bits below it, and the state for the others.
  /// All are `open` in a row that is not built, as in the row of `open` itself.
  const std::uint32_t* cells() const { return cells_.data(); }

 private:
  struct Listed {
    std::uint32_t cumulative = 0;  ///< In units of 2^-36.
    std::array<std::uint16_t, 2> counts{};
  };

  struct Row {
    enum class Status { unknown, built, refused };

    Status status = Status::unknown;
    std::uint32_t open_units = 0;    ///< The chance that the cells leave a site open.
    std::uint32_t listed_units = 0;  ///< The part of it that is listed.
    std::vector<Listed> listed;
  };

  bool build_row(std::uint32_t state);
  std::uint64_t stored_units(double chance) const;
  std::optional<double> settle(const Keys& keys, Index site, std::uint32_t word, int halves, CountPair& counts);
  std::optional<double> draw_rest(CountPair& counts, Generator& random) const;
  std::optional<double> draw_unlisted(CountPair& counts, Generator& random) const;

  std::vector<TableReaction> reactions_;
  TableLayout layout_;
  Stages stages_;
  std::vector<std::uint32_t> cells_;
  std::vector<Row> rows_;
  std::vector<Unfinished> unfinished_;
};

/// A site that the cells have not settled, with its random word.
struct OpenSite {
  std::uint32_t offset;
  std::uint32_t word;
};

/// The first stage, by the vector. It leaves the counts of the open sites as they were, and returns their number.
std::size_t look_up_half_steps(const TransitionTable& table, const TransitionTable::Keys& keys, const Stretch& stretch,
                               int halves, std::array<Count*, 2> counts, OpenSite* open_sites);

}  // namespace popfield::split
