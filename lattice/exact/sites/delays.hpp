#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "lattice/model/channels/channel_table.hpp"
#include "lattice/random/generator.hpp"

namespace popfield::exact {

/// The times at which waiting particles react, for each site and each species that has a delay reaction.
/// Each list is a binary heap, so taking the earliest or a uniformly chosen one costs the logarithm of its length.
class Delays {
 public:
  using Change = std::vector<int>;

  Delays(const Model& model, const ChannelTable& table, Index sites);

  /// Sums of fixed delays are kept so nearly exact that times which are equal as typed differ by less than this share.
  static constexpr double rounding = 1e-13;

  /// The last time that counts as equal to this one.
  static double end_of_instant(double time) { return time * (1 + rounding) + std::numeric_limits<double>::min(); }

  bool any() const { return !delayed_.empty(); }

  bool waits(std::size_t species) const { return std::ranges::count(delayed_, species, &DelayedSpecies::species) > 0; }

  /// Infinite if nothing waits there.
  double earliest(Index site) const;

  /// Replaces a site's lists by fresh delays, at time 0.
  void fill(Index site, const Count* counts, Generator& random);
  void clear(Index site);

  /// Follows a change of counts: new particles draw delays, and lost ones are chosen uniformly.
  void follow(Index site, const Change& change, double now, Generator& random);

  /// The same, from the counts before and after.
  void follow(Index site, const Count* before, const Count* after, double now, Generator& random);

  /// The same for an event of two sites, where a particle that one loses and the other gains keeps its delay.
  /// Returns a hash of the delays so carried.
  std::uint64_t follow(Index site, const Change& change, Index other, const Change& other_change, double now,
                       Generator& random);

  /// Carries out the delay reactions that are due on a site. Under a capacity they compete for room in a random order,
  /// and one that finds none waits anew.
  void complete(Index site, Count* counts, double now, Generator& random);

  void pack(Index site, std::vector<std::uint32_t>& words) const;
  /// Takes what `pack` wrote from the front of `words`.
  void unpack(Index site, std::span<const std::uint32_t>& words);
  /// Whether `words` begin with what `pack` would write.
  bool matches(Index site, std::span<const std::uint32_t> words) const;

  static constexpr std::size_t bytes_per_list = sizeof(std::vector<int>);
  static constexpr std::size_t bytes_per_particle = 24;  ///< With the slack of a growing list.

 private:
  /// Checkpoints hold its bytes.
  struct [[gnu::packed, gnu::aligned(4)]] Pending {
    double due;
    std::uint16_t channel;
    /// What rounding took from `due`, in 2^-14 of its last place. A fixed delay that follows adds it back, so that a
    /// chain of them does not drift.
    std::int16_t remainder;
  };
  using Heap = std::vector<Pending>;

  struct Completion {
    Delay delay;
    std::vector<int> products;
    Change change;
    std::size_t kind = 0;        ///< Of the species that waits.
    bool starts_a_wait = false;  ///< Of a product, or of its own particle where there is no room.
  };

  struct DelayedSpecies {
    std::size_t species = 0;
    std::vector<std::uint16_t> channels;  ///< They compete: the shortest delay wins, and equal ones by lot.
  };

  Heap& heap(Index site, std::size_t kind) { return heaps_[site * delayed_.size() + kind]; }
  const Heap& heap(Index site, std::size_t kind) const { return heaps_[site * delayed_.size() + kind]; }
  static Pending at_time(double time) { return {time, 0, 0}; }
  static Pending after_fixed(Pending birth, double wait, std::uint16_t channel);
  /// `birth` gives the time at which a new particle starts to wait.
  Pending draw(std::size_t kind, Pending birth, Generator& random) const;
  void adjust(Index site, std::size_t kind, std::int64_t amount, Pending birth, Generator& random);
  [[gnu::noinline]] void complete_by_lot(Index site, Count* counts, double last, Generator& random);
  void carry_out(Index site, Pending pending, Count* counts, Generator& random);
  static std::size_t raise_hole(Heap& heap, std::size_t hole, double due);
  static void insert(Heap& heap, Pending pending);
  static Pending take(Heap& heap, std::size_t index);
  static Pending take_any(Heap& heap, Generator& random);

  std::vector<Completion> completions_;  ///< By channel; empty for those with no delay.
  std::optional<Count> capacity_;
  std::vector<DelayedSpecies> delayed_;
  std::vector<Heap> heaps_;
  std::vector<Pending> tied_;  ///< Room for those that are due together.
};

}  // namespace popfield::exact
