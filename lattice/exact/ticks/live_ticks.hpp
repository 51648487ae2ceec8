#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "lattice/domain/region.hpp"
#include "lattice/exact/ticks/tick_gates.hpp"
#include "lattice/exact/ticks/tick_table.hpp"
#include "lattice/exact/windows/patch.hpp"

namespace popfield::exact {

/// Runs a TickTable at the cost of its live sites: those where a tick could change something, as they and their
/// neighbours are now.
///
/// The ticks of a site are counted by the site and the round, a time in which it ticks once on average. They do not
/// depend on the state, so leaving out those of the other sites changes nothing, and the cells are all the state there
/// is.
class LiveTicks {
 public:
  /// `cells` are by site of the region. All four must outlive it.
  LiveTicks(const Region& region, const TickTable& table, TickGates& gates, std::uint8_t* cells);

  void start(const RandomKey& key) { key_ = key; }

  /// Call when cells have changed by other means than those here.
  void forget();
  void set(std::uint32_t site, std::uint8_t state);

  /// Of the owned live sites. It may stop at `enough`.
  std::uint64_t count(std::uint64_t enough) const;

  // As in Patch.
  Patch::Progress run(double from, double until);
  void mark();
  void roll_back();

 private:
  struct Tick {
    double phase = 0;  ///< Its time within the round, from 0 to 1.
    Index global = 0;
    std::uint32_t site = 0;
    std::uint32_t number = 0;  ///< Among those of its site in this round, from 1.
    std::uint32_t action_word = 0;
    std::uint32_t direction = 0;
    float lot = 0;

    /// Equal times go by global site.
    bool operator>(const Tick& other) const {
      return phase != other.phase ? phase > other.phase : global > other.global;
    }
  };

  Index neighbour(std::uint32_t site, std::size_t direction) const;
  bool is_live(std::uint32_t site) const;
  void list_all();
  template <typename Visit>
  void list_around(std::uint32_t site, const Visit& visit);
  void draw_next(Tick& tick) const;
  void queue(const Tick& tick);
  void queue_first(std::uint32_t site, const Tick& after);
  void run_round(double begin);
  TickTable::Outcome outcome_of(std::size_t action, std::uint32_t site, Index partner) const;
  void apply(const Tick& tick);
  void change(std::uint32_t site, std::uint8_t state);

  const Region& region_;
  const TickTable& table_;
  TickGates& gates_;
  std::uint8_t* cells_;
  std::vector<Index> steps_;  ///< By direction.
  /// By state, a bit for each state of a neighbour with which a tick can change something.
  std::array<std::uint32_t, TickTable::most_states> partners_{};
  RandomKey key_;

  bool has_list_ = false;
  std::vector<std::uint32_t> listed_;  ///< All live sites, and some that have been.
  std::vector<bool> is_listed_;
  std::uint64_t round_ = 0;
  double end_ = 0;           ///< The last phase to run.
  std::vector<Tick> ticks_;  ///< A heap, with the next of each listed site.
  bool keeps_undo_ = false;
  std::vector<std::pair<std::uint32_t, std::uint8_t>> undo_;
  Patch::Progress progress_;
};

}  // namespace popfield::exact
